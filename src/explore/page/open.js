// Scenes, pictures and palettes that the user drops, chooses or pastes.
import { sceneInAddress } from './address.js';
import * as api from './api.js';
import { isTyping, onPress, part } from './dom.js';
import { clearComplaint, complain, note } from './notices.js';
import { choosing } from './scene.js';

/** @import { Session } from './session.js' */

/**
 * @param {Session} session
 * @param {api.Start} start
 */
export function setUpOpening(session, { limits }) {
    /** @param {File} file */
    const take = async (file) => {
        // A picture's scene comes before its pixels, so the start of a large one will do.
        const isPicture = /\.(png|exr|jpe?g|tiff?)$/i.test(file.name);
        const content = isPicture ? file.slice(0, limits.request_bytes) : file;
        if (content.size > limits.request_bytes)
            throw new Error(`${file.name} is too large to be a scene or a palette.`);
        const isPalette = /\.(map|kfp|ugr|ggr)$/i.test(file.name);
        const { scene, notes } = await api.read(isPalette ? 'palette' : 'open', content, file.name);
        notes.forEach(note);
        if (!isPalette)
            session.jump(scene);
        else if (/\.kfp$/i.test(file.name))
            session.recolour(scene);
        else
            session.change(choosing(session.scene, scene['colour.palette']));
    };

    /** @param {DataTransfer | null} transfer */
    const receive = (transfer) => {
        const text = transfer?.getData('text/plain') ?? '';
        const linked = sceneInAddress(text);
        clearComplaint();
        if (transfer?.files[0])
            take(transfer.files[0]).catch(complain);
        else if (linked)
            session.jump(linked);
        else if (text.trim())
            take(new File([text], 'the pasted text')).catch(complain);
    };

    const chooser = part('file', HTMLInputElement);
    onPress('choose-file', () => chooser.click());
    chooser.addEventListener('change', () => {
        clearComplaint();
        if (chooser.files?.[0])
            take(chooser.files[0]).catch(complain);
        chooser.value = '';
    });

    const target = part('drop', HTMLElement);
    addEventListener('dragover', (event) => {
        event.preventDefault();
        target.hidden = false;
    });
    addEventListener('dragleave', (event) => (target.hidden = !event.relatedTarget));
    addEventListener('drop', (event) => {
        event.preventDefault();
        target.hidden = true;
        receive(event.dataTransfer);
    });
    document.addEventListener('paste', (event) => {
        // A field takes a number itself; what has keys in it is a whole location.
        if (isTyping(event) && !/[=:]/.test(event.clipboardData?.getData('text/plain') ?? ''))
            return;
        event.preventDefault();
        receive(event.clipboardData);
    });
}
