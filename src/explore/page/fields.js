// Labelled controls, each of which sets one key.
import { make } from './dom.js';

/**
 * @typedef {object} Field
 * @property {string} label
 * @property {string} key
 * @property {[least: number, most: number, step: number]} [range] makes it a slider with a number
 * @property {boolean} [log2] whether the slider runs over the value's logarithm
 * @property {string} [auto] what "auto" means for smooth counts; for other colourings it is 0
 * @property {'checkbox' | 'color'} [type] without any of these, a menu of the key's choices or text
 */

/**
 * @param {Field} field
 * @param {string[] | undefined} choices
 * @param {(value: string) => void} set
 * @returns {{row: HTMLElement, fill: (value: string | undefined, shaded: boolean) => void}}
 */
export function makeField({ label, range, log2, auto, type }, choices, set) {
    const control = choices && !type
        ? make('select', {}, ...choices.map((choice) => make('option', {}, choice)))
        : make('input', type ? { type } : { spellcheck: false });
    const isBox = type === 'checkbox' && control instanceof HTMLInputElement;
    control.ariaLabel = range ? `${label}, as a number` : label;
    control.addEventListener(type ? 'input' : 'change', () =>
        set(isBox ? String(control.checked) : control.value.trim()));

    const [min, max, step] = (range ?? []).map(String);
    const slider = range && make('input', { type: 'range', min, max, step, ariaLabel: label });
    slider?.addEventListener('input', () => {
        const power = Number((2 ** slider.valueAsNumber).toPrecision(3));
        control.value = log2 ? String(power) : slider.value;
        set(control.value);
    });
    control.classList.toggle('number', Boolean(slider));
    const row = make('div', { className: 'inline' }, make('span', {}, label),
        ...slider ? [slider] : [], control);

    return {
        row,
        fill(value, shaded) {
            row.hidden = value === undefined;
            if (isBox)
                control.checked = value === 'true';
            else if (value !== undefined)
                control.value = value;
            const number = Number(value !== 'auto' ? value : shaded && auto ? auto : 0);
            if (slider)
                slider.value = String(log2 ? Math.log2(number) : number);
        },
    };
}
