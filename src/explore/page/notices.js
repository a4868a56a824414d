// Messages that appear over the picture. An error stays until it is dismissed or replaced.
import { make, part } from './dom.js';

const NOTE_MS = 5000;

/**
 * @param {string} list the id of the live region
 * @param {string} text
 */
function post(list, text) {
    const dismiss = make('button', { className: 'dismiss', ariaLabel: 'Dismiss' }, '×');
    const sentence = text.trim().replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());
    const notice = make('div', { className: 'notice glass' }, make('p', {}, sentence), dismiss);
    dismiss.addEventListener('click', () => notice.remove());
    const region = part(list, HTMLElement);
    [...region.children].find((old) => old.textContent === notice.textContent)?.remove();
    region.append(notice);
    return notice;
}

/** @param {string} text */
export function note(text) {
    const notice = post('notes', text);
    setTimeout(() => notice.remove(), NOTE_MS + 40 * text.length);
}

export function clearComplaint() {
    part('errors', HTMLElement).replaceChildren();
}

/** @param {unknown} error a cancellation is passed over */
export function complain(error) {
    if (error instanceof DOMException && error.name === 'AbortError')
        return;
    clearComplaint();
    post('errors', error instanceof Error ? error.message : String(error));
}
