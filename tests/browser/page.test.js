import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import {
    button, download, drop, launch, pixels, place, rest, setSmoothing, shareUnlike,
} from './harness.js';

// In the window of 800x512, a pixel at zoom 1 is 1/128.
const WHOLE = { 'view.real': '-0.5', 'view.imag': '0', 'view.zoom': '1', 'view.iterations': '100' };

const PANELS = ['Gallery', 'Formula', 'Place', 'Colour', 'Dive', 'Verify', 'Save', 'Help'];

const MOVING = { reducedMotion: 'no-preference' };

let explorer;
before(async () => (explorer = await launch()));
after(() => explorer.close());

function pageTest(name, keys, options, body) {
    test(name, async () => {
        const page = await explorer.open(keys, options);
        try {
            await body(page);
            assert.deepEqual(page.faults, []);
        } finally {
            await page.close();
        }
    });
}

/** A decimal without an exponent, less a whole number; exact until the last step. */
function less(decimal, whole) {
    const [integer, fraction = ''] = decimal.split('.');
    const difference = BigInt(integer + fraction) - BigInt(whole) * 10n ** BigInt(fraction.length);
    return Number(`${difference}e-${fraction.length}`);
}

function assertNear(actual, expected, tolerance = 1e-6) {
    assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} is not ${expected}`);
}

async function assertPlace(page, real, imag, zoom) {
    const now = await place(page);
    assertNear(now.real, real);
    assertNear(now.imag, imag);
    assertNear(now.zoom, zoom);
}

function render(scene) {
    execFileSync(process.env.HADAL, ['render', scene, '-o', `${scene}.png`, '--quiet']);
    return `${scene}.png`;
}

pageTest('zoom past 1e20, dive, recolour, and save a scene that renders as the page shows it',
    { 'view.real': '-1.125', 'view.imag': '0.25', 'view.zoom': '1', 'view.iterations': '50' },
    { ...MOVING, smoothing: '4' },
    async (page) => {
        // 144 pixels right of the centre and 96 above it lies c = i, which has detail at any depth.
        await page.mouse.move(400 + 144, 256 - 96);
        for (let notch = 0; notch < 48; notch++)
            await page.mouse.wheel(0, -290);
        await page.locator('#depth sup', { hasText: '20' }).waitFor();
        const deep = await place(page);
        assert.ok(Number(deep.zoom) > 1e20);
        assert.equal(deep.iterations, 'auto');
        const pixel = 4 / (deep.zoom * 512);
        assertNear(less(deep.real, 0) / pixel, -144);
        assertNear(less(deep.imag, 1) / pixel, -96);

        await page.mouse.click(400 + 144, 256 - 96, { button: 'right' });
        await page.getByRole('button', { name: /^Minibrot/, pressed: true }).waitFor();
        const minibrot = await place(page);
        assert.ok(Number(minibrot.zoom) > 1e35);
        assert.ok(Math.hypot(less(minibrot.real, 0), less(minibrot.imag, 1)) < 26 * pixel);
        assert.equal(await pixels(page, 400, 256, 1, 1), '0,0,0,255');
        await page.getByRole('button', { name: /^Half/ }).click();
        await page.getByRole('button', { name: /^Half/, pressed: true }).waitFor();
        assertNear((await place(page)).zoom / Math.sqrt(deep.zoom * minibrot.zoom), 1, 0.1);
        await page.getByRole('button', { name: /^Minibrot/ }).click();
        await page.getByRole('button', { name: /^Minibrot/, pressed: true }).waitFor();
        await rest(page);

        await button(page, 'Save').click();
        await button(page, 'Window').click();
        await page.getByRole('spinbutton', { name: 'Samples' }).fill('4');
        const plain = render(await download(page, 'Download scene', explorer.folder));
        assert.ok(await shareUnlike(page, plain) < 0.01);

        const phases = [];
        page.on('response', async (response) => response.url().includes('api/frame') &&
            phases.push(/"phase": "(\w+)"/.exec(await response.text())[1]));
        await button(page, 'Colour').click();
        await page.getByRole('radio', { name: 'ember' }).check();
        await page.getByRole('slider', { name: 'Offset' }).fill('0.25');
        await page.waitForURL(/colour.offset=0.25/);
        await rest(page);
        assert.deepEqual([...new Set(phases)], ['done']);
        assert.ok(await shareUnlike(page, plain) > 0.5);

        await button(page, 'Save').click();
        const scene = await download(page, 'Download scene', explorer.folder);
        assert.match(readFileSync(scene, 'utf8'), /palette = "ember"/);
        assert.ok(await shareUnlike(page, render(scene)) < 0.01);
    });

pageTest('a drag and the keys move the view; history and the address bring it back', WHOLE, {},
    async (page) => {
        await page.mouse.move(300, 300);
        await page.mouse.down();
        await page.mouse.move(364, 268, { steps: 4 });
        await page.mouse.up();
        await assertPlace(page, -1, -0.25, 1);
        await page.waitForURL(/view.real=-1&/);

        for (const key of ['+', 'ArrowUp', ']'])
            await page.keyboard.press(key);
        await assertPlace(page, -1, 0, 2);
        await page.waitForURL(/view.zoom=2&view.rotate=15/);
        await page.reload();
        await setSmoothing(page, '1');
        await assertPlace(page, -1, 0, 2);

        while (!page.url().includes('view.real=-0.5')) {
            await Promise.all([page.waitForEvent('framenavigated'), button(page, 'Back').click()]);
            await rest(page);
        }
        await assertPlace(page, -0.5, 0, 1);
        assert.ok(await button(page, 'Back').isDisabled());
        await Promise.all([page.waitForEvent('framenavigated'), button(page, 'Forward').click()]);
        assert.notEqual((await place(page)).real, '-0.5');
    });

pageTest('the old picture moves before the engine answers', WHOLE, MOVING, async (page) => {
    const strip = (x) => pixels(page, x, 0, 1, 512);
    const before = await strip(400);
    await page.evaluate(() => void (window.fetch = () => new Promise(() => {})));
    await page.keyboard.press('ArrowLeft');
    await page.locator('body[data-phase=moving] > canvas[data-settled=true]').waitFor();
    assert.equal(await strip(464), before);
});

pageTest('a pinch zooms and pans, and the controls fit a narrow screen', WHOLE,
    { viewport: { width: 360, height: 512 }, hasTouch: true }, async (page) => {
        for (const name of PANELS) {
            await button(page, name).tap();
            for (const part of [button(page, name), page.getByRole('region', { name })]) {
                const { x, width } = await part.boundingBox();
                assert.ok(x >= 0 && x + width <= 360, name);
                assert.ok(await part.evaluate((box) => box.scrollWidth <= box.clientWidth), name);
            }
        }
        await button(page, 'Help').tap();

        // Last, since Chromium ignores a tap that follows a fast swipe.
        const devtools = await page.context().newCDPSession(page);
        const touch = (type, ...xs) => devtools.send('Input.dispatchTouchEvent',
            { type, touchPoints: xs.map((x, id) => ({ x, y: 256, id })) });
        await touch('touchStart', 148, 212);
        await touch('touchMove', 148, 276);
        await touch('touchEnd');
        await page.waitForURL(/view.zoom=2/);
        await assertPlace(page, -0.625, 0, 2);
    });

pageTest('every control has a name, and the panels work from the keyboard', WHOLE, {},
    async (page) => {
        for (const key of 'gzpcdvs?') {
            await page.keyboard.press(key);
            await page.keyboard.press('Tab');
            assert.equal(await page.locator('.panel :focus').count(), 1, key);
            await page.locator('details').evaluate((details) => (details.open = true));
            assert.doesNotMatch(await page.locator('body').ariaSnapshot(),
                /- (button|slider|textbox|spinbutton|checkbox|radio|combobox)\b(?! ")/);
            await page.keyboard.press('Escape');
            assert.equal(await page.locator('.panel:visible').count(), 0);
        }
        for (const key of ['v', 'Tab', 'Tab', 'Enter'])
            await page.keyboard.press(key);
        await page.getByText(/^No wrong pixels among [\d,]+$/).waitFor();
    });

pageTest('the gallery, typed coordinates and pasted ones lead somewhere', WHOLE,
    { permissions: ['clipboard-read', 'clipboard-write'] }, async (page) => {
        await button(page, 'Gallery').click();
        await page.locator('#scenes img').first().waitFor();
        await page.getByRole('button', { name: 'classic-skate' }).click();
        await page.waitForURL(/view.iterations=5&/);

        await button(page, 'Place').click();
        await page.getByLabel('Real').fill('\u22121.25');
        await page.getByRole('textbox', { name: 'Zoom' }).fill('1E+001');
        await page.keyboard.press('Enter');
        await page.waitForURL(/view.real=-1.25/);
        await button(page, 'Copy').click();
        await page.getByText('Coordinates copied.').waitFor();
        await page.keyboard.press('Home');
        await page.waitForURL(/view.real=-0.75/);
        await page.keyboard.press('Control+v');
        await page.waitForURL(/view.real=-1.25/);
        await assertPlace(page, -1.25, 0, 10);
    });

pageTest('a downloaded PNG has its size, and opens again when dropped', WHOLE, {}, async (page) => {
    await button(page, 'Save').click();
    await page.getByLabel('Width').fill('120');
    await page.getByLabel('Height').fill('80');
    const png = readFileSync(await download(page, 'Download picture', explorer.folder));
    assert.deepEqual([png.readUInt32BE(16), png.readUInt32BE(20)], [120, 80]);

    await drop(page, 'found.kfr', 'Re: -1.75\r\nIm: 0\r\nZoom: 40\r\nIterations: 500\r\n');
    await page.waitForURL(/view.real=-1.75/);
    await drop(page, 'two.map', '255 0 0\n0 0 255\n');
    await page.waitForURL(/view.real=-1.75.*colour.palette=%23ff0000/);
    await drop(page, 'picture.png', png);
    await page.waitForURL(/view.real=-0.5/);
    await assertPlace(page, -0.5, 0, 1);
});

pageTest('a downloaded scene has the chosen size', WHOLE, {}, async (page) => {
    await button(page, 'Save').click();
    await button(page, '4K').click();
    assert.match(readFileSync(await download(page, 'Download scene', explorer.folder), 'utf8'),
        /width = 3840\nheight = 2160\nsamples = 16/);
});

pageTest('sliders show what their automatic values are', WHOLE, {}, async (page) => {
    const automatic = await pixels(page, 0, 200, 800, 8);
    await button(page, 'Colour').click();
    await button(page, 'Light').click();
    for (const name of ['Edges', 'Relief']) {
        await page.getByRole('slider', { name }).dispatchEvent('input');
        await page.waitForURL(new RegExp(`colour.${name.toLowerCase()}=0`));
    }
    await rest(page);
    assert.equal(await pixels(page, 0, 200, 800, 8), automatic);
});

pageTest('a chosen palette shows on an imported location', WHOLE, {}, async (page) => {
    await drop(page, 'flat.kfr',
        'Re: -1.75\r\nIm: 0\r\nZoom: 40\r\nIterations: 500\r\n' +
        'IterDiv: 1e9\r\nColors: 9,9,9,99,99,99,\r\n');
    await page.waitForURL(/colour.period=/);
    await button(page, 'Colour').click();
    await page.getByRole('radio', { name: 'ember' }).check();
    await page.waitForURL((url) => /=ember/.test(url.hash) && !/colour.period=/.test(url.hash));
});

const keysOf = (page) =>
    Object.fromEntries(new URLSearchParams(new URL(page.url()).hash.slice(1)));
const until = (page, holds) => page.waitForURL(() => Boolean(holds(keysOf(page))));

pageTest('a formula is picked or typed, and a bad one is named', WHOLE, {}, async (page) => {
    await button(page, 'Formula').click();
    await page.locator('#formulas img').first().waitFor();
    await button(page, 'burning-ship').click();
    await until(page, (keys) => keys['formula.map'] === 'absx absy ^2');
    await page.getByLabel('Map').fill('absx ^99');
    await page.keyboard.press('Enter');
    await page.getByRole('alert').getByText('^99').waitFor();
    await page.getByLabel('Map').fill('^3');
    await page.keyboard.press('Enter');
    await until(page, (keys) => keys['formula.map'] === '^3');
    await rest(page);
    // c = -1 is inside for squares, and outside for cubes.
    assert.notEqual(await pixels(page, 400 - 128, 256, 1, 1), '0,0,0,255');
    assert.equal(await pixels(page, 400, 256, 1, 1), '0,0,0,255');
});

pageTest('the Julia set under the pointer is shown, and a click opens it', WHOLE, {},
    async (page) => {
        await page.keyboard.press('j');
        const first = await page.locator('#julia img[src]').getAttribute('src');
        await page.mouse.move(400 + 32, 256 - 64);
        await page.locator(`#julia img:not([src="${first}"])`).waitFor();
        await page.mouse.click(400 + 32, 256 - 64);
        await until(page, (keys) => keys['formula.julia']);
        assertNear(keysOf(page)['formula.real'], -0.25);
        assertNear(keysOf(page)['formula.imag'], 0.5);
        await page.keyboard.press('j');
        await until(page, (keys) => !keys['formula.julia']);
        await assertPlace(page, -0.25, 0.5, 1.25);
    });

pageTest('unskewing takes the stretch out of a view that needs none',
    { 'view.real': '0', 'view.imag': '1', 'view.zoom': '1e6', 'view.stretch': '3' }, {},
    async (page) => {
        await button(page, 'Formula').click();
        await button(page, 'Unskew').click();
        await until(page, (keys) => Math.abs((keys['view.stretch'] ?? 1) - 1) < 1e-6);
    });

pageTest('a spiral is centred, and its picture proved',
    { 'view.real': '0.001', 'view.imag': '1.001', 'view.zoom': '40' }, {}, async (page) => {
        await button(page, 'Dive').click();
        await button(page, 'Centre a spiral').click();
        await page.getByText('2 and 2').waitFor();
        await until(page, (keys) => Math.abs(keys['view.real']) < 1e-6);
        await assertPlace(page, 0, 1, 40);
        await button(page, 'Verify').click();
        await button(page, 'Prove this view').click();
        await page.getByText(/^40\d,\d+ of 409,600 pixels are proved right$/).waitFor();
    });

pageTest('stops are added and dragged, and undo and redo go through the changes',
    { ...WHOLE, 'colour.palette': '#ff0000 #0000ff' }, {}, async (page) => {
        const palette = (text) => until(page, (keys) => text.test(keys['colour.palette']));
        await button(page, 'Colour').click();
        await page.getByRole('slider', { name: 'Stop', exact: true }).nth(1).waitFor();
        const bar = page.getByRole('group', { name: 'Stops' });
        await bar.scrollIntoViewIfNeeded();
        const { x, y, width } = await bar.boundingBox();
        await page.mouse.click(x + width / 4, y + 4);
        await palette(/#[78].00[78].@0.25/);
        await page.mouse.move(x + width / 4, y + 24);
        await page.mouse.down();
        await page.mouse.move(x + 0.75 * width, y + 24, { steps: 5 });
        await page.mouse.up();
        await palette(/#0000ff.* #[78].00[78].@0.75/);
        await page.getByLabel('Colour of the stop').fill('#00ff00');
        await palette(/#00ff00@0.75/);
        await page.keyboard.press('Control+z');
        await palette(/#[78].00[78].@0.75/);
        await page.keyboard.press('Control+Shift+z');
        await palette(/#00ff00@0.75/);
    });

pageTest('layers are added, set, ordered and removed', WHOLE, {}, async (page) => {
    const methods = (...wanted) => until(page, (keys) => [1, 2]
        .every((layer) => keys[`colour.layer.${layer}.method`] === wanted[layer - 1]));
    const plain = await pixels(page, 0, 100, 400, 4);
    await button(page, 'Colour').click();
    await button(page, 'Add a layer').click();
    await methods('stripe');
    await rest(page);
    assert.notEqual(await pixels(page, 0, 100, 400, 4), plain);
    await button(page, 'Add a layer').click();
    await methods('stripe', 'stripe');
    await page.getByLabel('Colour by').selectOption('angle');
    await page.getByLabel('Opacity, as a number').fill('0.25');
    await page.keyboard.press('Enter');
    await until(page, (keys) => keys['colour.layer.2.opacity'] === '0.25');
    await button(page, 'Lower the layer').click();
    await methods('angle', 'stripe');
    await button(page, 'Remove the layer').click();
    await methods('stripe');
    await button(page, 'Reset colours').click();
    await methods();
    await rest(page);
    assert.equal(await pixels(page, 0, 100, 400, 4), plain);
});

pageTest('a look is chosen by its thumbnail, and freezing keeps its picture', WHOLE, {},
    async (page) => {
        const plain = await pixels(page, 0, 100, 400, 4);
        await button(page, 'Colour').click();
        await button(page, 'Looks').click();
        await page.locator('#looks img').nth(1).click();
        await until(page, (keys) => Object.keys(keys).some((key) => key.startsWith('colour.')));
        await rest(page);
        const [look, address] = [await pixels(page, 0, 100, 400, 4), page.url()];
        assert.notEqual(look, plain);
        await button(page, 'Freeze').click();
        await page.waitForURL((url) => url.href !== address);
        await rest(page);
        const frozen = (await pixels(page, 0, 100, 400, 4)).split(',');
        assert.ok(look.split(',').every((code, i) => Math.abs(code - frozen[i]) <= 1));
    });

pageTest('downloads show what the crop frame does, in each format', WHOLE, {}, async (page) => {
    await button(page, 'Save').click();
    await page.getByLabel('Width').fill('100');
    await page.getByLabel('Height').fill('32');
    assert.deepEqual(await page.locator('#crop').boundingBox(),
        { x: 0, y: 128, width: 800, height: 256 });
    const saved = async (what, format) => {
        await page.getByLabel(`Format of the ${what}`).selectOption({ label: format });
        return readFileSync(await download(page, `Download ${what}`, explorer.folder));
    };
    assert.match(String(await saved('scene', 'hadal')), /zoom = "2"/);
    assert.match(String(await saved('scene', 'Kalles Fraktaler')), /^Re: -0.5/m);
    assert.equal((await saved('picture', 'PNG, 16 bits'))[24], 16);
    assert.equal((await saved('picture', 'JPEG')).readUInt16BE(), 0xFFD8);
    await page.getByLabel('Seconds').fill('0.2');
    assert.equal((await saved('video', 'MP4')).toString('latin1', 4, 8), 'ftyp');
});

pageTest('equal messages do not stack up', WHOLE, {}, async (page) => {
    for (const key of 'hhhhh')
        await page.keyboard.press(key);
    assert.ok(await page.getByText('Press H to bring').count() <= 1);
});

pageTest('errors appear in words, text stays text, and the view is kept',
    { ...WHOLE, 'view.zoom': 'deep' }, {}, async (page) => {
        const alert = page.getByRole('alert');
        await alert.getByText(/view.zoom.*deep/).waitFor();
        await assertPlace(page, -0.75, 0, 1.25);

        const markup = '<img src=x onerror=alert(1)>';
        await drop(page, 'a.toml', `title = "${markup}"\n[view]\nreal = 0\nimag = 1\nzoom = 9\n`);
        await page.getByRole('heading', { name: markup }).waitFor();
        await drop(page, `${markup}.toml`, '[view]\nreal = "0,5"\n');
        await alert.getByText(markup).waitFor();
        assert.equal(await page.locator('img:not(#julia-picture)').count(), 0);

        await button(page, 'Save').click();
        await page.getByLabel('Width').fill('99999');
        await button(page, 'Download picture').click();
        await alert.getByText('too large').waitFor();
        await assertPlace(page, 0, 1, 9);

        await explorer.stopServer();
        await button(page, 'Download scene').click();
        await alert.getByText('still running?').waitFor();
    });
