// The Colour panel. Each control is named for the key that it sets.
import { make, onPress, onSubmit, part } from './dom.js';

/** @import { Scene, Start } from './api.js' */
/** @import { Session } from './session.js' */

/** @typedef {HTMLInputElement | HTMLSelectElement} Control */

/** @type {(scene: Scene) => Scene} */
export const coloursOf = (scene) =>
    Object.fromEntries(Object.entries(scene).filter(([key]) => key.startsWith('colour.')));

/**
 * The keys that choose a palette. As hadal_scene_set does for a loaded scene, they replace a
 * colouring that uses no palette, or that Kalles Fraktaler fitted to another one.
 * @param {Scene} scene
 * @param {string} palette
 * @returns {Scene}
 */
export function choosing(scene, palette) {
    const [method, blend, period, edges, relief] =
        ['method', 'blend', 'period', 'edges', 'relief'].map((key) => scene[`colour.${key}`]);
    const hidden = ['distance', 'membership'].includes(method) ||
        (blend === 'cosine' && period !== 'auto' && edges === '0' && relief === '0');
    const plain = { 'colour.method': 'count', 'colour.transfer': 'auto', 'colour.period': 'auto' };
    return { 'colour.palette': palette, ...hidden ? plain : {} };
}

/** @param {Control} control */
function valueOf(control) {
    if (control instanceof HTMLInputElement && control.type === 'checkbox')
        return String(control.checked);
    return control.dataset.scale === 'log2'
        ? (2 ** Number(control.value)).toPrecision(3)
        : control.value;
}

/**
 * @param {Control} control
 * @param {Scene} scene
 */
function fill(control, scene) {
    const value = scene[control.name];
    if (control instanceof HTMLInputElement && ['radio', 'checkbox'].includes(control.type)) {
        control.checked = value === (control.type === 'radio' ? control.value : 'true');
    } else if (value === 'auto' && control.dataset.auto) {
        const shaded = scene['colour.method'] === 'count' && scene['colour.smooth'] === 'true';
        control.value = shaded ? control.dataset.auto : '0';
    } else {
        control.value = control.dataset.scale === 'log2' ? String(Math.log2(Number(value))) : value;
    }
}

/**
 * @param {Session} session
 * @param {Start} start
 */
export function setUpColour(session, { palettes, defaults }) {
    for (const [name, colours] of Object.entries(palettes)) {
        const swatch = make('input', { type: 'radio', name: 'colour.palette', value: name });
        swatch.style.background = `linear-gradient(to right, ${colours.join()})`;
        part('palettes', HTMLElement).append(make('label', {}, swatch, name));
    }
    const controls = /** @type {NodeListOf<Control>} */ (
        part('colour-form', HTMLFormElement).querySelectorAll('[name]'));
    for (const control of controls) {
        control.addEventListener(control.type === 'text' ? 'change' : 'input', () =>
            session.change(control.name === 'colour.palette'
                ? choosing(session.scene, control.value)
                : { [control.name]: valueOf(control) }));
    }
    session.addEventListener('scene', () => {
        if (session.steady)
            controls.forEach((control) => fill(control, session.scene));
    });
    onSubmit('colour-form', () => {});
    onPress('reset-colours', () => session.change(coloursOf(defaults)));
}
