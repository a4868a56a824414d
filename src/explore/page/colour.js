// The Colour panel: looks, the chosen layer's keys, and the light.
import { make, onPress, part } from './dom.js';
import { makeField } from './fields.js';
import { Gradient } from './gradient.js';
import { Layers } from './layers.js';
import { choosing, viewOf, without } from './scene.js';
import { Task } from './task.js';
import { Cards } from './thumbnails.js';

/** @import { Opened, Start } from './api.js' */
/** @import { Field } from './fields.js' */
/** @import { Session } from './session.js' */

/** @type {Record<string, Field[]>} the chosen layer's keys, by the element that they go in */
const LAYER_FIELDS = {
    'layer-sliders': [
        { label: 'Density', key: 'density', range: [-4, 6, 0.05], log2: true },
        { label: 'Offset', key: 'offset', range: [0, 1, 0.005] },
        { label: 'Opacity', key: 'opacity', range: [0, 1, 0.01] },
        { label: 'Colour by', key: 'method' },
        { label: 'Blend mode', key: 'mode' },
        { label: 'Applies', key: 'where' },
    ],
    'layer-more': [
        { label: 'Waves', key: 'waves' },
        { label: 'Wave depth', key: 'wave_depth', range: [0, 0.5, 0.005] },
        { label: 'Reach', key: 'reach', range: [-4, 8, 0.05], log2: true },
        { label: 'Transfer', key: 'transfer' },
        { label: 'Period', key: 'period' },
        { label: 'Stops', key: 'palette' },
        { label: 'Smooth', key: 'smooth', type: 'checkbox' },
    ],
};

/** @type {Record<string, Field[]>} the same for keys that all layers share */
const SHARED_FIELDS = {
    'light-fields': [
        { label: 'Edges', key: 'edges', range: [0, 1, 0.01], auto: '0.65' },
        { label: 'Relief', key: 'relief', range: [0, 1, 0.01], auto: '0.5' },
        { label: 'Light', key: 'light', range: [0, 360, 1] },
        { label: 'Ambient', key: 'ambient', range: [0, 1, 0.01] },
        { label: 'Highlight', key: 'highlight', range: [0, 1, 0.01] },
        { label: 'Raised layer', key: 'height' },
        { label: 'Bump', key: 'bump', range: [-2, 9, 0.05], log2: true },
        { label: 'Inside', key: 'inside', type: 'color' },
    ],
    'orbit-fields': [
        { label: 'Stripes', key: 'stripes', range: [1, 12, 1] },
        { label: 'Last iterates', key: 'last', range: [1, 64, 1] },
    ],
};

/**
 * @param {Session} session
 * @param {Start} start
 */
function setUpLooks(session, { looks }) {
    const [panel, page] = [part('colour', HTMLElement), part('looks-page', HTMLElement)];
    const cards = new Cards(part('looks', HTMLElement), 160);
    let drawn = '';
    const refresh = () => {
        const wanted = panel.hidden || page.hidden ? '' : viewOf(session.scene);
        if (wanted === drawn)
            return;
        cards.stop();
        drawn = '';
        if (!wanted || session.facts?.phase !== 'done') // the view itself has the cores first
            return;
        drawn = wanted;
        cards.show(Object.entries(looks).map(([name, title]) => ({
            name,
            title,
            scene: { ...without(session.scene, 'colour.'), 'colour.look': name },
            choose: () => session.recolour({ 'colour.look': name }),
        })));
    };
    for (const event of ['open', 'close', 'click'])
        panel.addEventListener(event, refresh);
    session.addEventListener('progress', refresh);
}

/**
 * @param {Session} session
 * @param {Start} start
 */
export function setUpColour(session, start) {
    const layers = new Layers(session);
    /** @type {(palette: string) => void} */
    const setPalette = (palette) => session.change(layers.prefix === 'colour.'
        ? choosing(session.scene, palette)
        : { [`${layers.prefix}palette`]: palette });
    const gradient = new Gradient(setPalette);

    const swatches = Object.entries(start.palettes).map(([value, colours]) => {
        const swatch = make('input', { type: 'radio', name: 'palette', value });
        swatch.style.background = `linear-gradient(to right, ${colours.join()})`;
        swatch.addEventListener('input', () => setPalette(value));
        part('palettes', HTMLElement).append(make('label', {}, swatch, value));
        return swatch;
    });

    const fields = Object.entries({ ...LAYER_FIELDS, ...SHARED_FIELDS }).flatMap(([id, list]) =>
        list.map((field) => {
            const key = () => (id in LAYER_FIELDS ? layers.prefix : 'colour.') + field.key;
            const choices = start.choices[`colour.layer.1.${field.key}`] ??
                start.choices[`colour.${field.key}`];
            const { row, fill } = makeField(field, choices?.split(', '),
                (value) => session.change({ [key()]: value }));
            part(id, HTMLElement).append(row);
            return { key, fill };
        }));

    const refresh = () => {
        const { scene } = session;
        if (!session.steady)
            return;
        layers.draw();
        const shaded = scene['colour.method'] === 'count' && scene['colour.smooth'] === 'true';
        for (const { key, fill } of fields)
            fill(scene[key()], shaded);
        const palette = scene[`${layers.prefix}palette`];
        for (const swatch of swatches)
            swatch.checked = swatch.value === palette;
        gradient.show(Object.fromEntries(['palette', 'method', 'repeat']
            .map((key) => [`colour.${key}`, scene[layers.prefix + key]])));
    };
    session.addEventListener('scene', refresh);
    layers.addEventListener('change', refresh);
    setUpLooks(session, start);

    const task = new Task('colour-task');
    onPress('freeze-colours', async () => {
        const outcome = await task.run('freeze', await session.settled(), {});
        if (outcome)
            session.recolour(/** @type {Opened} */ (outcome.result).scene);
    });
    onPress('reset-colours', () => session.recolour(start.defaults));
}
