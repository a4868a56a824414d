// The Save panel: the scene as a file, or a PNG of any size.
import * as api from './api.js';
import { make, onPress, onSubmit, part } from './dom.js';
import { scientific } from './format.js';
import { complain } from './notices.js';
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
    const inputs = [...part('picture-form', HTMLFormElement).querySelectorAll('input')];
    if (inputs.some(({ name }) => start.scene[name] !== start.defaults[name])) {
        for (const input of inputs)
            input.value = start.scene[input.name];
    }
    for (const button of part('sizes', HTMLElement).querySelectorAll('button')) {
        button.addEventListener('click', () => {
            [part('width', HTMLInputElement).value, part('height', HTMLInputElement).value] =
                button.value
                    ? button.value.split('x')
                    : [session.scene['image.width'], session.scene['image.height']];
        });
    }
    /** @type {() => Promise<api.Scene>} */
    const atChosenSize = async () => ({
        ...await session.settled(),
        ...Object.fromEntries(inputs.map(({ name, value }) => [name, value])),
    });
    onSubmit('picture-form', async () => {
        const scene = await atChosenSize();
        const outcome = await task.run('picture', scene, {});
        if (outcome)
            download(outcome.picture, scene, 'png');
    });
    onPress('save-scene', async () => {
        const scene = await atChosenSize();
        api.sceneFile(scene).then((file) => download(file, scene, 'toml'), complain);
    });
}
