// The Gallery panel.
import * as api from './api.js';
import { part } from './dom.js';
import { log10Of, magnification } from './format.js';
import { clearComplaint, complain } from './notices.js';
import { openPanel } from './panels.js';
import { Cards } from './thumbnails.js';

/** @import { Session } from './session.js' */

/**
 * Shallow scenes first, which are also the quickest; but the plain classics last.
 * @type {(entry: api.Entry) => number}
 */
const rank = ({ name, scene }) =>
    (scene && !name.startsWith('classic-') ? log10Of(scene['view.zoom']) : Number.MAX_VALUE);

/** @param {Session} session */
export function setUpGallery(session) {
    const panel = part('gallery', HTMLElement);
    const cards = new Cards(part('scenes', HTMLElement), 288);

    /** @param {api.Entry} entry */
    const cardFor = ({ name, scene, error }) => ({
        name,
        scene,
        title: scene?.title,
        detail: scene ? magnification(scene['view.zoom']) : ['cannot be read'],
        choose() {
            clearComplaint();
            if (!scene)
                return complain(error);
            openPanel();
            return session.jump(scene);
        },
    });

    const fill = async () => {
        const { scenes } = await api.gallery();
        if (!panel.hidden)
            await cards.show(scenes.sort((a, b) => rank(a) - rank(b)).map(cardFor));
    };
    panel.addEventListener('open', () => fill().catch(complain));
    panel.addEventListener('close', () => cards.stop());
}
