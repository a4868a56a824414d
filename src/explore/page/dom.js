// Small helpers for the document. Text always goes in as text, never as markup.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function part(id, type) {
    const element = document.getElementById(id);
    if (!(element instanceof type))
        throw new Error(`The page has no ${type.name} called ${id}.`);
    return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(string | Node)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
}

/**
 * @param {HTMLElement} list
 * @param {[string, ...(string | Node)[]][]} rows each a term and its description
 */
export function describe(list, rows) {
    list.replaceChildren(...rows.flatMap(([term, ...description]) =>
        [make('dt', {}, term), make('dd', {}, ...description)]));
}

/**
 * @param {string} id of a form
 * @param {() => void} action
 */
export function onSubmit(id, action) {
    part(id, HTMLFormElement).addEventListener('submit', (event) => {
        event.preventDefault();
        action();
    });
}

/** @type {(id: string, action: () => void) => void} */
export const onPress = (id, action) =>
    part(id, HTMLButtonElement).addEventListener('click', action);

/** @type {(event: Event) => boolean} */
export const isTyping = ({ target }) => target instanceof Element &&
    target.matches('textarea, select, input:not([type=range], [type=checkbox], [type=radio], ' +
        '[type=color])');
