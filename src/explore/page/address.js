// The view in the address's fragment, and in the browser's history.
import { isTyping, onPress, part } from './dom.js';
import { only, without } from './scene.js';

/** @import { Scene } from './api.js' */
/** @import { Session } from './session.js' */

const REST_MS = 350; // that a view must last to get its own entry
const PLACE_KEYS = ['view.real', 'view.imag', 'view.zoom'];

/**
 * @param {string} address
 * @returns {Scene | undefined} the keys in its fragment, if they give a place
 */
export function sceneInAddress(address) {
    const keys = new URLSearchParams(/^(?:https?:\/\/[^#\s]*)?#(\S*)$/.exec(address.trim())?.[1]);
    return PLACE_KEYS.every((key) => keys.has(key)) ? Object.fromEntries(keys) : undefined;
}

/**
 * @param {Session} session
 * @param {Scene} defaults
 * @returns {() => string} gives the address of the present view
 */
export function setUpAddress(session, defaults) {
    const back = part('back', HTMLButtonElement);
    const forward = part('forward', HTMLButtonElement);
    /** @type {() => number} */
    const entry = () => history.state?.entry ?? 0;
    let last = Math.max(entry(), Number(sessionStorage.getItem('last')));
    let arriving = true; // the next scene is the one that the address asked for
    let timer = 0;

    const fragment = () => `#${new URLSearchParams(Object.entries(session.scene).filter(
        ([key, value]) => PLACE_KEYS.includes(key) ||
            (value !== defaults[key] && !key.startsWith('image.'))))}`;

    const enableButtons = () => {
        back.disabled = entry() === 0 && fragment() === location.hash;
        forward.disabled = entry() >= last;
    };

    const record = () => {
        clearTimeout(timer);
        if (arriving) {
            history.replaceState({ entry: entry() }, '', fragment());
        } else if (fragment() !== location.hash) {
            last = entry() + 1;
            sessionStorage.setItem('last', String(last));
            history.pushState({ entry: last }, '', fragment());
        }
        arriving = false;
        enableButtons();
    };

    session.addEventListener('scene', () => {
        clearTimeout(timer);
        if (arriving)
            record();
        else
            timer = setTimeout(record, REST_MS);
        enableButtons();
    });
    addEventListener('popstate', () => {
        clearTimeout(timer);
        if (!history.state) // the user typed another fragment
            history.replaceState({ entry: ++last }, '');
        const scene = sceneInAddress(location.hash);
        if (!scene)
            return;
        arriving = true;
        const place = (/** @type {Scene} */ keys) =>
            JSON.stringify(without(without({ ...defaults, ...keys }, 'colour.'), 'image.'));
        if (place(scene) === place(session.scene))
            session.recolour(only(scene, 'colour.'));
        else
            session.jump(scene);
    });
    onPress('back', () => {
        record();
        history.back();
    });
    onPress('forward', () => history.forward());
    // The history holds colours as well as places, so it is also the list of what to undo.
    addEventListener('keydown', (event) => {
        const button = { z: event.shiftKey ? forward : back, y: forward }[event.key.toLowerCase()];
        if (button && (event.ctrlKey || event.metaKey) && !isTyping(event)) {
            event.preventDefault();
            session.settled().then(() => button.click());
        }
    });

    return () => new URL(fragment(), location.href).href;
}
