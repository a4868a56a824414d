// The dock's panels, of which one at most is open. A panel hears "open" and "close".
import { make, part } from './dom.js';

/** @type {() => HTMLButtonElement[]} */
const buttons = () => [...part('dock', HTMLElement).querySelectorAll('button')]
    .filter((button) => button.hasAttribute('aria-controls'));

/** @type {(button: HTMLButtonElement) => HTMLElement} */
const panelOf = (button) => part(button.getAttribute('aria-controls') ?? '', HTMLElement);

/** @param {string} [id] leave it out to close them all */
export function openPanel(id) {
    for (const button of buttons()) {
        const panel = panelOf(button);
        const open = panel.id === id;
        button.ariaExpanded = String(open);
        if (panel.hidden !== open)
            continue;
        if (panel.contains(document.activeElement))
            button.focus();
        panel.hidden = !open;
        panel.dispatchEvent(new Event(open ? 'open' : 'close'));
    }
}

/** @param {HTMLButtonElement} button */
function toggle(button) {
    const panel = panelOf(button);
    openPanel(panel.hidden ? panel.id : undefined);
    panel.focus();
}

/** @param {Element} row of buttons, each of which shows one page of a panel */
function setUpTabs(row) {
    const tabs = [...row.querySelectorAll('button')];
    for (const chosen of tabs) {
        chosen.addEventListener('click', () => tabs.forEach((tab) => {
            tab.ariaPressed = String(tab === chosen);
            panelOf(tab).hidden = tab !== chosen;
        }));
    }
}

/** @returns {Record<string, () => void>} what each of their keys does */
export function setUpPanels() {
    /** @type {Record<string, () => void>} */
    const shortcuts = {};
    for (const button of buttons()) {
        const panel = panelOf(button);
        const key = button.getAttribute('aria-keyshortcuts') ?? '';
        const dismiss = make('button', { className: 'dismiss', ariaLabel: 'Close' }, '×');
        dismiss.addEventListener('click', () => openPanel());
        panel.append(dismiss);
        panel.tabIndex = -1;
        button.title = `${panel.ariaLabel} (${key})`;
        button.addEventListener('click', () => toggle(button));
        shortcuts[key.toLowerCase()] = () => toggle(button);
    }
    document.querySelectorAll('.tabs').forEach(setUpTabs);
    openPanel();
    return shortcuts;
}
