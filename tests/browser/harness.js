// A running explorer and a headless Chromium, and ways to look at the page as a user would.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { chromium } from 'playwright-core';

const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 120000);

export async function launch() {
    const folder = mkdtempSync(join(tmpdir(), 'hadal-test-'));
    const browser = await chromium.launch({
        executablePath: execFileSync('sh', ['-c', 'command -v chromium']).toString().trim(),
        args: ['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-sync',
            '--disable-background-networking', '--disable-component-update'],
    });
    const server = spawn(process.env.HADAL, ['explore', '--no-browser'],
        { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] });
    const exited = once(server, 'exit');
    const [address] = await Promise.race([once(createInterface(server.stdout), 'line'), exited]);
    assert.match(String(address), /^http:\/\/127\.0\.0\.1:\d+\//);

    return {
        folder,
        address,

        /** Opens the page at these keys. `faults` collects what a page must never do. */
        async open(keys, { smoothing = '1', ...options } = {}) {
            const viewport = { width: 800, height: 512 };
            const page = await browser.newPage({ viewport, reducedMotion: 'reduce', ...options });
            page.setDefaultTimeout(PATIENCE_MS);
            page.faults = [];
            page.on('pageerror', (error) => page.faults.push(error.message));
            page.on('console', (message) => /Content Security/.test(message.text()) &&
                page.faults.push(message.text()));
            page.on('request', (request) => request.url().startsWith(address) ||
                request.url().startsWith('blob:') || page.faults.push(request.url()));
            await page.goto(keys ? `${address}#${new URLSearchParams(keys)}` : address);
            await setSmoothing(page, smoothing);
            await rest(page);
            return page;
        },

        async stopServer() {
            server.kill('SIGINT');
            assert.deepEqual(await exited, [0, null]);
        },

        async close() {
            await browser.close();
            server.kill('SIGINT');
            rmSync(folder, { recursive: true });
        },
    };
}

/** Anti-aliasing takes most of a test's time. */
export async function setSmoothing(page, samples) {
    await page.locator('body[data-phase]').waitFor();
    await page.locator('#smoothing').selectOption(samples, { force: true });
}

/** Waits until the picture is finished, and on the screen. */
export const rest = (page) =>
    page.locator('body[data-phase=done] > canvas[data-settled=true]').waitFor();

export const pixels = (page, ...box) => page.evaluate((box) =>
    document.querySelector('canvas').getContext('2d').getImageData(...box).data.join(), box);

export const button = (page, name) => page.getByRole('button', { name, exact: true });

/** The view as the Place panel gives it. */
export async function place(page) {
    await rest(page);
    const [real, imag, zoom, iterations] = await page.locator('#place-form [name]')
        .evaluateAll((fields) => fields.map((field) => field.value));
    return { real, imag, zoom, iterations };
}

export async function download(page, name, folder) {
    const [file] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
    const path = join(folder, file.suggestedFilename());
    await file.saveAs(path);
    return path;
}

export async function drop(page, name, content) {
    const dataTransfer = await page.evaluateHandle(([name, bytes]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], name));
        return transfer;
    }, [name, [...Buffer.from(content)]]);
    await page.dispatchEvent('canvas', 'drop', { dataTransfer });
}

/** The share of the canvas's pixels that are more than the dither away from a PNG's. */
export const shareUnlike = (page, path) => page.evaluate(async (base64) => {
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    const sources = [document.querySelector('canvas'), await createImageBitmap(new Blob([bytes]))];
    const [ours, theirs] = sources.map((source) => {
        const context = new OffscreenCanvas(source.width, source.height).getContext('2d');
        context.drawImage(source, 0, 0);
        return context.getImageData(0, 0, source.width, source.height).data;
    });
    let unlike = 0;
    for (let i = 0; i < ours.length; i += 4)
        unlike += [0, 1, 2].some((part) => Math.abs(ours[i + part] - theirs[i + part]) > 3);
    return ours.length === theirs.length ? unlike / (ours.length / 4) : 1;
}, readFileSync(path).toString('base64'));
