// The Place panel: coordinates, the iteration limit and the orientation.
import { onPress, onSubmit, part } from './dom.js';
import { CENTRE, about } from './motion.js';
import { clearComplaint, complain, note } from './notices.js';

/** @import { Session } from './session.js' */

/**
 * @param {string} text
 * @param {string} what
 */
function copy(text, what) {
    navigator.clipboard.writeText(text).then(() => note(`${what} copied.`),
        () => complain('The browser did not allow copying. Select the text instead.'));
}

/** @param {Session} session */
function setUpOrientation(session) {
    const rotation = part('rotation', HTMLInputElement);
    const mirror = part('mirror', HTMLInputElement);
    let angle = 0;

    rotation.addEventListener('input', () => {
        // view.rotate turns the window over the plane, so the picture turns the other way.
        const change = rotation.valueAsNumber - angle;
        angle = rotation.valueAsNumber;
        session.move(about(CENTRE, 1, mirror.checked ? change : -change), false);
    });
    mirror.addEventListener('change', () =>
        session.jump({ ...session.scene, 'view.mirror': String(mirror.checked) }));
    session.addEventListener('scene', () => {
        if (!session.steady)
            return;
        const degrees = Number(session.scene['view.rotate']);
        angle = Math.abs(degrees) <= 180 ? degrees : degrees - 360 * Math.round(degrees / 360);
        rotation.valueAsNumber = angle;
        part('degrees', HTMLElement).textContent = `${Math.round(angle)}°`;
        mirror.checked = session.scene['view.mirror'] === 'true';
    });
}

/**
 * @param {Session} session
 * @param {() => string} link
 */
export function setUpPlace(session, link) {
    const fields = /** @type {NodeListOf<HTMLInputElement | HTMLTextAreaElement>} */ (
        part('place-form', HTMLFormElement).querySelectorAll('[name]'));
    let filledFrom = /** @type {Record<string, string>} */ ({});

    // What the user has typed stays, even if it was refused, until the view itself changes.
    session.addEventListener('scene', () => {
        if ([...fields].some(({ name }) => filledFrom[name] !== session.scene[name])) {
            for (const field of fields)
                field.value = session.scene[field.name];
        }
        filledFrom = session.scene;
    });
    for (const field of fields) {
        field.addEventListener('keydown', (event) => {
            if (event instanceof KeyboardEvent && event.key === 'Enter') {
                event.preventDefault();
                field.form?.requestSubmit();
            }
        });
    }
    onSubmit('place-form', async () => {
        const edited = [...fields].filter(({ name, value }) => value !== session.scene[name]);
        const changes = Object.fromEntries(edited.map(({ name, value }) => [name, value.trim()]));
        const { 'view.iterations': limit, ...place } = changes;
        clearComplaint();
        if (Object.keys(place).length > 0)
            session.jump({ ...session.scene, title: '', ...changes });
        else
            session.change(changes);
        await session.settled();
        session.limitPinned ||= limit !== undefined;
    });
    onPress('copy-place', () => copy(['[view]', ...['real', 'imag', 'zoom'].map((key) =>
        `${key} = "${session.scene[`view.${key}`]}"`), ''].join('\n'), 'Coordinates'));
    onPress('copy-link', () => copy(link(), 'Link'));
    setUpOrientation(session);
}
