// Cards with small pictures, which are rendered one by one while someone looks at them.
import * as api from './api.js';
import { make } from './dom.js';

const MOST_KEPT = 200;

/** @type {Map<string, string>} addresses of finished pictures, by their scene; the oldest first */
const kept = new Map();

/**
 * @param {api.Scene} scene
 * @param {number} width of a picture that is 16 by 9
 * @param {AbortSignal} signal
 * @returns {Promise<string>} the picture's address
 */
export async function thumbnail(scene, width, signal) {
    const small = {
        ...scene,
        'image.width': String(width),
        'image.height': String(width * 9 / 16),
        'image.samples': '4',
    };
    const key = JSON.stringify(small);
    const address = kept.get(key) ??
        URL.createObjectURL((await api.job('picture', small, {}, signal)).file);
    kept.set(key, address);
    for (const [oldest, unused] of [...kept].slice(0, -MOST_KEPT)) {
        URL.revokeObjectURL(unused);
        kept.delete(oldest);
    }
    return address;
}

/**
 * @typedef {object} Card
 * @property {string} name
 * @property {string} [title] shown under the pointer
 * @property {(string | Node)[]} [detail] a second line
 * @property {api.Scene} [scene] to draw
 * @property {() => void} choose
 */

export class Cards {
    #list;
    #width;
    #drawing = new AbortController();

    /**
     * @param {HTMLElement} list
     * @param {number} width of the pictures
     */
    constructor(list, width) {
        this.#list = list;
        this.#width = width;
    }

    stop() {
        this.#drawing.abort();
    }

    /** @param {Card[]} cards */
    async show(cards) {
        this.stop();
        const { signal } = this.#drawing = new AbortController();
        const frames = cards.map(() => make('span', { className: 'thumbnail' }));
        this.#list.replaceChildren(...cards.map(({ name, title = '', detail, choose }, i) =>
            make('li', {}, make('button', { title, onclick: choose }, frames[i],
                make('span', {}, name),
                ...detail ? [make('span', { className: 'quiet' }, ...detail)] : []))));
        for (const [i, { scene }] of cards.entries()) {
            // A scene that fails gets no picture, and tells why when it is chosen.
            const src = scene && !signal.aborted &&
                await thumbnail(scene, this.#width, signal).catch(() => '');
            if (src)
                frames[i].append(make('img', { src, alt: '' }));
        }
    }
}
