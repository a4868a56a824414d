#!/usr/bin/env python3
"""The explorer's server, over loopback: its routes, its safety rules and its memory."""
import http.client
import json
import os
import signal
import socket
import unittest
import urllib.parse
from pathlib import Path

from product import PATIENCE, ProductTest

SMALL = {'view.real': '-0.5', 'view.zoom': '1', 'image.width': '64', 'image.height': '48'}
# Beside the cusp, nearly every pixel takes about 1e12 steps.
ENDLESS = {**SMALL, 'view.real': '0.25000000000000000000001', 'view.zoom': '1e24',
           'view.iterations': '1e14'}
MARKUP = '<script>alert("x")</script> \\ \u00e9'


class Explorer:
    def __init__(self, process):
        self.process = process
        self.address = process.stdout.readline().strip()
        url = urllib.parse.urlsplit(self.address)
        assert url.hostname == '127.0.0.1' and url.port, process.stderr.read()
        self.port, self.root = url.port, url.path

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(PATIENCE) == 0, self.process.stderr.read()

    def begin(self, route, body=None, headers=(), method=None, root=None):
        """Sends a request, and returns the response with its body unread."""
        connection = http.client.HTTPConnection('127.0.0.1', self.port, timeout=PATIENCE)
        if isinstance(body, dict):
            body = urllib.parse.urlencode(body)
        connection.request(method or ('GET' if body is None else 'POST'),
                           (root or self.root) + route, body,
                           {'Connection': 'close', **dict(headers)})
        return connection.getresponse()

    def ask(self, *arguments, **options):
        with self.begin(*arguments, **options) as response:
            return response.status, response.read()

    def json(self, route, body=None):
        status, answer = self.ask(route, body)
        assert status == 200, answer
        return json.loads(answer)

    def frame(self, view, tag=0, picture=0):
        status, answer = self.ask(f'api/frame?view={view}&tag={tag}&picture={picture}')
        assert status == 200, answer
        facts, _, rgb = answer.partition(b'\0')
        return json.loads(facts), rgb

    def last_frame(self, view):
        while (frame := self.frame(view))[0]['phase'] != 'done':
            pass
        return frame

    def job(self, route, scene):
        status, rest = self.ask(route, scene)
        assert status == 200, rest
        while True:
            text, _, rest = rest.partition(b'\0')
            record = json.loads(text)
            if 'result' in record or 'error' in record:
                return record, rest

    def raw(self, data):
        """Sends bytes as they are, and returns all that comes back."""
        with socket.create_connection(('127.0.0.1', self.port), timeout=PATIENCE) as connection:
            answer = b''
            try:
                connection.sendall(data)
                connection.shutdown(socket.SHUT_WR)
                while piece := connection.recv(65536):
                    answer += piece
            except OSError as error:
                if isinstance(error, TimeoutError):
                    raise
            return answer

    def status(self, field):
        lines = Path(f'/proc/{self.process.pid}/status').read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field + ':'))


class Case(ProductTest):
    def explore(self, *arguments, **environment):
        explorer = Explorer(self.start('explore', '--threads', 2, *arguments,
                                       env={**os.environ, 'TMPDIR': os.getcwd(), **environment}))
        self.addCleanup(explorer.stop)
        return explorer

    def assert_refused(self, answer, status, words):
        self.assertEqual(answer[0], status, answer[1])
        self.assertIn(words, answer[1].decode())


class Served(Case):
    def setUp(self):
        super().setUp()
        self.explorer = self.explore('--no-browser')


class Routes(Served):
    def test_a_move_gives_the_new_scene_and_then_its_picture(self):
        scene = self.explorer.json('api/show?view=1&tag=7&move=44,24,32,24,2,0', SMALL)['scene']
        self.assertEqual((scene['view.real'], scene['view.zoom']), ('0.5', '2'))
        facts, rgb = self.explorer.last_frame(1)
        self.assertEqual((facts['tag'], facts['stride'], len(rgb)), (7, 1, 3 * 64 * 48))
        self.assertGreater(len(set(rgb)), 50)
        self.assertEqual(self.explorer.frame(1, 7, facts['picture'])[1], b'')

    def test_a_scene_survives_saving_and_opening(self):
        scene = self.explorer.json('api/show?view=1&tag=1', {**SMALL, 'title': MARKUP})['scene']
        self.assertEqual(scene['title'], MARKUP)
        text = self.explorer.ask('api/text', scene)[1]
        self.assertEqual(self.explorer.json('api/open', text)['scene'], scene)
        record, png = self.explorer.job('api/picture', scene)
        self.assertEqual(record['result']['bytes'], len(png))
        self.assertEqual(self.explorer.json('api/open', png)['scene'], scene)
        self.assertEqual(os.listdir(), [])

    def test_the_gallery_lists_the_users_scenes_and_survives_a_broken_one(self):
        Path('scenes').mkdir()
        Path('scenes/mine.toml').write_text('[view]\nreal=1\nimag=2\nzoom=3\n')
        Path('scenes/broken.toml').write_text('[view\n')
        entries = {entry['name']: entry for entry in self.explorer.json('api/gallery')['scenes']}
        self.assertEqual(entries['mine']['scene']['view.zoom'], '3')
        self.assertIn('broken.toml', entries['broken']['error'])

    def test_finding_and_its_failure(self):
        scene = {**SMALL, 'view.real': '-1.76', 'view.zoom': '20'}
        found = self.explorer.job('api/find?circle=31.5,23.5,10', scene)[0]['result']
        self.assertEqual(found['period'], 3)
        self.assertEqual([stop['depth'] for stop in found['stops']], [0.5, 0.75, 0.875, 1])
        self.assertAlmostEqual(float(found['stops'][0]['scene']['view.real']), -1.754877666, 8)
        record = self.explorer.job('api/find?circle=31.5,23.5,10', {**scene, 'view.real': '3'})[0]
        self.assertIn('minibrot', record['error'])

    def test_verifying(self):
        found = self.explorer.job('api/verify', {**SMALL, 'view.iterations': '100'})[0]['result']
        self.assertGreaterEqual(found['checked'], 16)
        self.assertEqual(found['wrong'], 0)


class Safety(Served):
    def test_it_listens_on_the_loopback_address_alone(self):
        listening = [line.split()[1].split(':')[0]
                     for table in Path('/proc/net').glob('tcp*')
                     for line in table.read_text().splitlines()
                     if line.split()[1].endswith(f':{self.explorer.port:04X}')
                     and line.split()[3] == '0A']
        self.assertEqual(listening, ['0100007F'])

    def test_every_route_needs_the_token_and_each_run_has_its_own(self):
        root, other = self.explorer.root, self.explore('--no-browser').root
        self.assertRegex(root, '^/[0-9a-f]{32}/$')
        for wrong in ['/', other, root[:-2] + '/', root[:-2] + 'x/', root[:-1] + '0/', '/x' + root]:
            for route, body in [('', None), ('main.js', None), ('api/start', None),
                                ('api/show?view=1&tag=1', SMALL), ('api/picture', SMALL)]:
                answer = self.explorer.ask(route, body, root=wrong)
                self.assert_refused(answer, 403, 'token')
                self.assertNotIn(root[1:-1].encode(), answer[1])

    def test_the_host_must_be_loopback_on_any_port(self):
        for host in ['localhost:9', '127.0.0.1', '[::1]:8000']:
            self.assertEqual(self.explorer.ask('', headers={'Host': host})[0], 200)
        for host in ['site.example', 'localhost.example', '127.0.0.1.example:80', '127.0.0.10',
                     'localhost:80@site.example', '']:
            self.assert_refused(self.explorer.ask('', headers={'Host': host}), 403, 'localhost')
        self.assertIn(b' 403 ', self.explorer.raw(
            f'GET {self.explorer.root} HTTP/1.0\r\n\r\n'.encode()))

    def test_the_origin_must_be_the_page(self):
        own = f'http://127.0.0.1:{self.explorer.port}'
        self.assertEqual(self.explorer.ask('api/text', SMALL, {'Origin': own})[0], 200)
        for origin in ['http://site.example', 'null', own + '0', 'http://127.0.0.1', '',
                       own.replace('http', 'https')]:
            self.assert_refused(self.explorer.ask('api/text', SMALL, {'Origin': origin}),
                                403, 'its own page')

    def test_other_pages_can_neither_frame_it_nor_read_it(self):
        with self.explorer.begin('') as response:
            policy = response.headers['Content-Security-Policy']
            self.assertIsNone(response.headers['Access-Control-Allow-Origin'])
        self.assertIn("default-src 'none'", policy)
        self.assertIn("frame-ancestors 'none'", policy)
        self.assertNotIn('unsafe', policy)

    def test_no_request_opens_a_file(self):
        scene, palette = Path('secret.toml').resolve(), Path('secret.map').resolve()
        scene.write_text('[view]\nreal=1\nimag=2\nzoom=3\n')
        palette.write_text('1 2 3\n4 5 6\n')
        for route in ['secret.toml', f'../../../..{scene}', str(scene), '%2e%2e/secret.toml']:
            self.assertEqual(self.explorer.ask(route)[0], 404)
        for route, body in [(f'api/open?origin={scene}', b''), ('api/open', str(scene)),
                            (f'api/palette?origin={palette}', b''),
                            ('api/open', f'{scene.read_text()}[colour]\npalette="{palette}"\n'),
                            ('api/text', {**SMALL, 'colour.palette': str(palette)})]:
            self.assertEqual(self.explorer.ask(route, body)[0], 400, route)

    def test_a_refusal_that_quotes_the_request_is_plain_text(self):
        with self.explorer.begin('api/text', {'view.zoom': '<b>'}) as response:
            self.assertEqual(response.headers.get_content_type(), 'text/plain')
            self.assertEqual(response.headers['X-Content-Type-Options'], 'nosniff')
            self.assertIn(b'<b>', response.read())

    def test_request_size_is_capped(self):
        most = self.explorer.json('api/start')['limits']['request_bytes']
        self.assert_refused(self.explorer.ask('api/open', b'', {'Content-Length': str(most + 1)}),
                            413, '32 MiB')
        chunks = (bytes(1 << 20) for _ in range((most >> 20) + 1))
        self.assert_refused(self.explorer.ask('api/open', chunks), 413, '32 MiB')

    def test_image_size_is_capped(self):
        for route, width, height in [('api/show?view=1&tag=1', 3841, 2160),
                                     ('api/verify', 4000, 4000),
                                     ('api/picture', 10001, 10000), ('api/picture', 16385, 1)]:
            scene = {**SMALL, 'image.width': width, 'image.height': height}
            self.assert_refused(self.explorer.ask(route, scene), 400, 'megapixels')

    def test_jobs_are_capped_and_end_with_their_connection(self):
        running = [self.explorer.begin('api/picture', ENDLESS) for _ in range(4)]
        self.assertEqual([response.status for response in running], [200] * 4)
        self.assert_refused(self.explorer.ask('api/picture', SMALL), 429, 'at most 4 jobs')
        running.pop().close()
        self.wait_until(lambda: self.explorer.ask('api/picture', SMALL)[0] == 200,
                        self.explorer.process)
        self.doCleanups()  # it stops cleanly with three still running
        for response in running:
            response.close()

    def test_views_are_capped_and_the_longest_unused_goes(self):
        for view in [1, 2, 3, 4, 1, 5]:
            self.explorer.json(f'api/show?view={view}&tag=1', SMALL)
        self.assertEqual(self.explorer.ask('api/close?view=5', b'')[0], 200)
        self.assertEqual([self.explorer.ask(f'api/frame?view={view}&tag=0&picture=0')[0]
                          for view in range(1, 6)], [200, 410, 200, 200, 410])


class Malformed(Served):
    def test_bad_parameters_are_named(self):
        show = 'api/show?view=1&tag=1'
        for route, body, words in [
                ('api/show?tag=1', SMALL, 'view'), ('api/show?view=-1&tag=1', SMALL, 'view'),
                ('api/show?view=1&tag=1e99', SMALL, 'tag'), ('api/show?view&tag=1', SMALL, 'view'),
                (show + '&move=1,2,3', SMALL, 'move'), (show + '&move=1,2,3,4,5,6,', SMALL, 'move'),
                (show + '&move=0,0,0,0,nan,0', SMALL, 'move'),
                (show + '&move=0,0,0,0,0,0', SMALL, 'factor'),
                (show + '&move=0,0,0,0,1e-300,0', SMALL, 'view.zoom'),
                (show, b'', 'form'), (show, b'zoom', 'form'), (show, b'title=a%00b', 'form'),
                (show, b'title=a\0b', 'form'), (show, b'title=a&&', 'form'),
                (show, {'view.zom': '1'}, 'view.zoom'), (show, {'view.real': '1,5'}, 'view.real'),
                (show, {'view.zoom': '1e1000001'}, 'limit'), ('api/find', SMALL, 'circle'),
                ('api/open?origin=x.png', b'\x89PNG\r\n\x1a\n\xff', 'x.png'),
                ('api/open?origin=x', bytes(range(256)), 'x'), ('api/frame', None, 'tag')]:
            with self.subTest(route=route, body=body):
                self.assert_refused(self.explorer.ask(route, body), 400, words)

    def test_wrong_methods_and_routes(self):
        self.assert_refused(self.explorer.ask('api/show'), 405, 'POST')
        self.assert_refused(self.explorer.ask('', b'x', method='PUT'), 405, 'GET')
        self.assert_refused(self.explorer.ask('api/nothing'), 404, 'no such')

    def test_broken_http_leaves_it_serving(self):
        head = f'POST {self.explorer.root}api/open HTTP/1.1\r\nHost: localhost\r\n'.encode()
        for data in [b'', b'\r\n\r\n', b'GET\r\n\r\n', bytes(range(256)) * 8, head,
                     b'GET /' + b'a' * 100000 + b' HTTP/1.1\r\n\r\n',
                     head + b'Content-Length: 100\r\n\r\nshort',
                     head + b'Content-Length: -1\r\n\r\n', head + b'Content-Length: x\r\n\r\n',
                     head + b'Transfer-Encoding: chunked\r\n\r\nzz\r\n']:
            self.assertNotIn(b' 200 ', self.explorer.raw(data))
        self.assertIn(b'<canvas', self.explorer.ask('')[1])


class Memory(Case):
    def test_500_rapid_moves_leave_memory_flat(self):
        # A sanitizer would hold on to freed memory.
        options = os.environ.get('ASAN_OPTIONS', '') + ':quarantine_size_mb=0'
        explorer = self.explore('--no-browser', ASAN_OPTIONS=options)
        scene = {'view.imag': '1', 'view.zoom': '1e20', 'image.width': '320', 'image.height': '200'}

        def resting_kib_after(moves):
            nonlocal scene
            for step in range(moves):
                move = f'160,100,{159 + step % 2 * 2},100,{0.5 if step % 4 > 1 else 2},1'
                scene = explorer.json(f'api/show?view=1&tag={step}&move={move}', scene)['scene']
                if step % 4 == 0:
                    explorer.frame(1)
            explorer.last_frame(1)
            return explorer.status('VmRSS')

        before = resting_kib_after(100)
        # One view's samples take 1,500 KiB, and its smallest part that could leak 130.
        self.assertLess(resting_kib_after(500) - before, 8000)
        self.wait_until(lambda: explorer.status('Threads') <= 4, explorer.process)


class Command(Case):
    def test_it_opens_the_browser_on_the_given_scene(self):
        browser, opened = Path('browser').resolve(), Path('opened')
        browser.write_text('#!/bin/sh\necho "$@" >new && mv new opened\n')
        browser.chmod(0o755)
        explorer = self.explore('--real', 0, '--imag', 1, '--zoom', '1e9', BROWSER=str(browser))
        self.wait_until(opened.exists, explorer.process)
        self.assertEqual(opened.read_text().strip(), explorer.address)
        self.assertEqual(explorer.json('api/start')['scene']['view.zoom'], '1e9')

    def test_the_browser_may_be_a_list_of_commands(self):
        browser, opened = Path('my browser').resolve(), Path('opened')
        browser.write_text('#!/bin/sh\nprintf "%s|" "$@" >new && mv new opened\n')
        browser.chmod(0o755)
        for variable, words in [(f'./missing::{browser}', '{}|'),
                                (f'./missing %s:"{browser}" --app=%s 100%%', '--app={}|100%|'),
                                (f"'{browser}' --new-tab", '--new-tab|{}|')]:
            explorer = self.explore(BROWSER=variable)
            self.wait_until(opened.exists, explorer.process)
            self.assertEqual(opened.read_text(), words.format(explorer.address))
            opened.unlink()

    def test_refusals(self):
        taken = str(self.explore('--no-browser').port)
        for arguments, status, words in [(['--port', taken], 1, f'port {taken}'),
                                         (['--port', '65536'], 2, '--port'),
                                         (['no-such-scene'], 2, 'no-such-scene')]:
            run = self.hadal('explore', '--no-browser', *arguments, status=status)
            self.assertIn(words, run.stderr)


if __name__ == '__main__':
    unittest.main()
