// The Save panel: a picture of any size, a video, or the scene, as the crop frame shows them.
import * as api from './api.js';
import { make, onPress, onSubmit, part } from './dom.js';
import { scientific } from './format.js';
import { CENTRE, about } from './motion.js';
import { complain } from './notices.js';
import { moveQuery } from './session.js';
import { Task } from './task.js';

/** @import { Session } from './session.js' */

const DOWNLOAD_MS = 60000; // for the browser to take the file

/**
 * @param {Blob} content
 * @param {api.Scene} scene
 * @param {string} extension
 */
function download(content, scene, extension) {
    const title = scene.title.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.slice(0, 6).join('-');
    const name = title ?? `hadal-1e${scientific(scene['view.zoom']).exponent}`;
    const href = URL.createObjectURL(content);
    make('a', { href, download: `${name}.${extension}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

/**
 * @param {Session} session
 * @param {api.Start} start
 */
export function setUpSave(session, start) {
    const task = new Task('save-task');
    const [panel, crop] = [part('save', HTMLElement), part('crop', HTMLElement)];
    const [width, height] = [part('width', HTMLInputElement), part('height', HTMLInputElement)];
    const inputs = [width, height, part('samples', HTMLInputElement)];
    if (inputs.some(({ name }) => start.scene[name] !== start.defaults[name])) {
        for (const input of inputs)
            input.value = start.scene[input.name];
    }

    // The frame is the largest of the chosen shape that fits the window.
    const aspect = () => width.valueAsNumber / height.valueAsNumber || 1;
    const frame = () => {
        crop.hidden = panel.hidden;
        crop.style.setProperty('--aspect', String(aspect()));
    };
    for (const event of ['open', 'close', 'input', 'click'])
        panel.addEventListener(event, frame);
    for (const button of part('sizes', HTMLElement).querySelectorAll('button')) {
        button.addEventListener('click', () => {
            [width.value, height.value] = button.value
                ? button.value.split('x')
                : [session.scene['image.width'], session.scene['image.height']];
        });
    }

    /** @returns {Promise<api.Scene>} */
    const framed = async () => {
        const scene = await session.settled();
        const factor = aspect() * Number(scene['image.height']) / Number(scene['image.width']);
        const moved = factor > 1
            ? (await api.change(scene, moveQuery(about(CENTRE, factor), scene))).scene
            : scene;
        return { ...moved, ...Object.fromEntries(inputs.map(({ name, value }) => [name, value])) };
    };

    /**
     * @param {string} id of the menu whose value is a format, and then any bits
     * @param {api.Query} query
     */
    const save = (id, query) => framed().then(async (scene) => {
        const [format, bits] = part(id, HTMLSelectElement).value.split(' ');
        const outcome = await task.run('export', bits ? { ...scene, 'colour.bits': bits } : scene,
            { format, ...query });
        if (outcome)
            download(outcome.file, scene, format);
    }, complain);

    onSubmit('picture-form', () => save('picture-format', {}));
    onSubmit('video-form', () =>
        save('video-format', { seconds: part('seconds', HTMLInputElement).value }));
    onPress('save-scene', () => save('scene-format', {}));
}
