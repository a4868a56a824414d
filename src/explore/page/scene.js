// Parts of a scene, which the page holds as flat keys with their text.

/** @import { Scene } from './api.js' */

/** @type {(scene: Scene, ...prefixes: string[]) => Scene} */
export const only = (scene, ...prefixes) => Object.fromEntries(
    Object.entries(scene).filter(([key]) => prefixes.some((prefix) => key.startsWith(prefix))));

/** @type {(scene: Scene, prefix: string) => Scene} */
export const without = (scene, prefix) =>
    Object.fromEntries(Object.entries(scene).filter(([key]) => !key.startsWith(prefix)));

/** @type {(scene: Scene, source: Scene) => Scene} */
export const withColours = (scene, source) =>
    ({ ...without(scene, 'colour.'), ...only(source, 'colour.') });

/** Changes when anything that is iterated does. @type {(scene: Scene) => string} */
export const viewOf = (scene) => JSON.stringify(only(scene, 'view.', 'formula.'));

/** @type {(scene: Scene) => boolean} */
export const isJulia = (scene) => scene['formula.julia'] === 'true';

/**
 * A place that shows all of a formula's set in a picture of this shape.
 * @param {Scene} scene
 * @param {number} aspect the width over the height
 * @returns {Scene}
 */
export function wholeSet(scene, aspect) {
    const classic = ['^2', 'mandelbrot'].includes(scene['formula.map'] ?? '^2') && !isJulia(scene);
    const zoom = classic ? Math.min(1.25, 1.45 * aspect) : Math.min(1, aspect);
    return {
        'view.real': classic ? '-0.75' : '0',
        'view.imag': '0',
        'view.zoom': String(Number(zoom.toPrecision(3))),
    };
}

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
