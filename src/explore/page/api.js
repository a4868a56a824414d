// The server's routes, which docs/contributing.md describes. Addresses are relative, so each
// carries the token in the page's own path.

/** @typedef {Record<string, string>} Scene every key, such as "view.zoom", with its text */
/** @typedef {Record<string, string | number>} Query */
/** @typedef {{scene: Scene, notes: string[]}} Opened */
/** @typedef {{name: string, scene?: Scene, error?: string}} Entry of the gallery */
/** @typedef {'find' | 'verify' | 'picture' | 'export' | 'freeze' | 'unskew'} Job */

/**
 * @typedef {object} Start
 * @property {Scene} scene the one named on the command line
 * @property {boolean} placed false if the command line gave only other keys, or none
 * @property {Scene} defaults
 * @property {Record<string, string[]>} palettes one cycle of each, as CSS colours
 * @property {Record<string, string>} looks each with a sentence about it
 * @property {Record<string, string>} formulas each with its map
 * @property {Partial<Scene>} choices of the keys that take words, with commas between them
 * @property {{view_pixels: number, request_bytes: number}} limits
 */

/**
 * @typedef {object} FrameFacts
 * @property {number} tag
 * @property {number} picture counts the pictures of this view
 * @property {'orbit' | 'pixels' | 'smoothing' | 'done'} phase
 * @property {number} share of the phase
 * @property {number} width of the picture, in cells
 * @property {number} height
 * @property {number} stride
 * @property {number} grain
 * @property {number} iterations
 * @property {number} samples
 * @property {number} seconds
 */

const SILENCE = 'The explorer does not answer. Is “hadal explore” still running?';

/**
 * @template T
 * @param {Promise<T>} transfer
 * @returns {Promise<T>}
 */
const heard = (transfer) => transfer.catch((error) => {
    throw error.name === 'AbortError' ? error : new Error(SILENCE);
});

/** @type {(route: string, query: Query) => string} */
const address = (route, query) => `api/${route}?${new URLSearchParams(
    Object.entries(query).map(([key, value]) => [key, String(value)]))}`;

/**
 * @param {string} route
 * @param {Query} query
 * @param {RequestInit} [options]
 */
async function request(route, query, options) {
    const response = await heard(fetch(address(route, query), options));
    if (!response.ok)
        throw new Error(await heard(response.text()));
    return response;
}

/** @type {(scene: Scene, signal?: AbortSignal) => RequestInit} */
const posting = (scene, signal) => ({ method: 'POST', body: new URLSearchParams(scene), signal });

/** @type {() => Promise<Start>} */
export const start = async () => (await request('start', {})).json();

/** @type {() => Promise<{scenes: Entry[]}>} */
export const gallery = async () => (await request('gallery', {})).json();

/** @type {(route: 'open' | 'palette', content: Blob, origin: string) => Promise<Opened>} */
export const read = async (route, content, origin) =>
    (await request(route, { origin }, { method: 'POST', body: content })).json();

/** @type {(scene: Scene, query: Query) => Promise<Opened>} */
export const show = async (scene, query) => (await request('show', query, posting(scene))).json();

/** @type {(scene: Scene, query: Query) => Promise<Opened>} */
export const change = async (scene, query) =>
    (await request('change', query, posting(scene))).json();

/** @type {(scene: Scene) => Promise<string>} */
export const stops = async (scene) => (await request('stops', {}, posting(scene))).text();

/** @type {(view: number) => void} */
export const close = (view) => void navigator.sendBeacon(address('close', { view }));

/** JSON from the server is ASCII, so it may be cut anywhere. */
const decoder = new TextDecoder();

/**
 * Waits briefly for news of a view. `rgb` is empty unless the picture differs from the last.
 * @param {number} view
 * @param {{tag: number, picture: number}} last
 * @returns {Promise<{facts: FrameFacts, rgb: Uint8Array}>}
 */
export async function frame(view, { tag, picture }) {
    const response = await request('frame', { view, tag, picture });
    const bytes = new Uint8Array(await heard(response.arrayBuffer()));
    const end = bytes.indexOf(0);
    const facts = JSON.parse(decoder.decode(bytes.subarray(0, end)));
    return { facts, rgb: bytes.subarray(end + 1) };
}

/** @typedef {{result: unknown, file: Blob, warnings: string[]}} Outcome */

/**
 * Runs long work. Its answer is a series of records, the last being the result, and then any file.
 * @param {Job} route
 * @param {Scene} scene
 * @param {Query} query
 * @param {AbortSignal} signal cancels the work
 * @param {(phase: string, share: number) => void} [onProgress]
 * @returns {Promise<Outcome>}
 */
export async function job(route, scene, query, signal, onProgress) {
    const reader = (await request(route, query, posting(scene, signal))).body?.getReader();
    const /** @type {BlobPart[]} */ pieces = [];
    const /** @type {string[]} */ warnings = [];
    let record = '';
    let result;
    for (let read; reader && !(read = await heard(reader.read())).done;) {
        let bytes = read.value;
        for (let end; !result && (end = bytes.indexOf(0)) >= 0;) {
            const news = JSON.parse(record + decoder.decode(bytes.subarray(0, end)));
            [record, bytes, result] = ['', bytes.subarray(end + 1), news.result];
            if (news.error)
                throw new Error(news.error);
            if (news.warning)
                warnings.push(news.warning);
            if (news.phase)
                onProgress?.(news.phase, news.share);
        }
        if (result)
            pieces.push(bytes);
        else
            record += decoder.decode(bytes);
    }
    const file = new Blob(pieces);
    if (!result || file.size !== (result.bytes ?? 0))
        throw new Error(SILENCE);
    return { result, file, warnings };
}
