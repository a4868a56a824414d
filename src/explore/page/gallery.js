// The Gallery panel. Thumbnails are rendered one by one, and only while it is open.
import * as api from './api.js';
import { make, part } from './dom.js';
import { log10Of, magnification } from './format.js';
import { clearComplaint, complain } from './notices.js';
import { openPanel } from './panels.js';

/** @import { Session } from './session.js' */

const THUMBNAIL = { 'image.width': '288', 'image.height': '162', 'image.samples': '4' };

/**
 * Shallow scenes first, which are also the quickest; but the plain classics last.
 * @type {(entry: {name: string, scene?: api.Scene}) => number}
 */
const rank = ({ name, scene }) =>
    (scene && !name.startsWith('classic-') ? log10Of(scene['view.zoom']) : Number.MAX_VALUE);

/** @param {Session} session */
export function setUpGallery(session) {
    const panel = part('gallery', HTMLElement);
    /** @type {Map<string, string>} addresses of finished thumbnails, by their scene */
    const thumbnails = new Map();
    let visit = new AbortController();

    /** @param {{name: string, scene?: api.Scene, error?: string}} entry */
    const cardFor = ({ name, scene, error }) => {
        const frame = make('span', { className: 'thumbnail' });
        const depth = scene ? magnification(scene['view.zoom']) : ['cannot be read'];
        const card = make('button', { title: scene?.title ?? '' }, frame, make('span', {}, name),
            make('span', { className: 'quiet' }, ...depth));
        card.addEventListener('click', () => {
            clearComplaint();
            if (!scene)
                return complain(error);
            openPanel();
            return session.jump(scene);
        });
        return { card, frame, scene };
    };

    /**
     * @param {api.Scene} scene
     * @param {AbortSignal} signal
     */
    const thumbnailOf = async (scene, signal) => {
        const key = JSON.stringify(scene);
        if (!thumbnails.has(key)) {
            const { picture } = await api.job('picture', { ...scene, ...THUMBNAIL }, {}, signal);
            thumbnails.set(key, URL.createObjectURL(picture));
        }
        return make('img', { src: thumbnails.get(key), alt: '' });
    };

    /** @param {AbortSignal} signal */
    const fill = async (signal) => {
        const cards = (await api.gallery()).scenes.sort((a, b) => rank(a) - rank(b)).map(cardFor);
        part('scenes', HTMLElement)
            .replaceChildren(...cards.map(({ card }) => make('li', {}, card)));
        for (const { frame, scene } of cards) {
            // A scene that fails gets no thumbnail, and tells why when it is opened.
            if (scene && !signal.aborted)
                frame.append(await thumbnailOf(scene, signal).catch(() => ''));
        }
    };

    panel.addEventListener('open', () => {
        visit = new AbortController();
        fill(visit.signal).catch(complain);
    });
    panel.addEventListener('close', () => visit.abort());
}
