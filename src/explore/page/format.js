// Numbers for people. The engine's own can be far beyond a double's range, so they come as text.

/**
 * @param {string} decimal such as "2.5e1000"
 * @returns {number} log10 of its size
 */
export function log10Of(decimal) {
    const [, whole, fraction, exponent] = /(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i.exec(decimal) ?? [];
    const digits = whole + fraction;
    const first = digits.search(/[1-9]/);
    return Math.log10(Number(`0.${digits.slice(first, first + 17)}`)) + whole.length - first +
        Number(exponent ?? 0);
}

/**
 * @param {string} decimal
 * @returns {{mantissa: string, exponent: number}} to three digits
 */
export function scientific(decimal) {
    const log = log10Of(decimal);
    const [mantissa, carry] = (10 ** (log - Math.floor(log))).toExponential(2).split('e');
    return { mantissa, exponent: Math.floor(log) + Number(carry) };
}

/**
 * @param {string} decimal
 * @returns {(string | Node)[]} such as 2.50 × 10¹⁰⁰⁰, with a real superscript
 */
export function magnitude(decimal) {
    const { mantissa, exponent } = scientific(decimal);
    if (exponent >= -2 && exponent < 4)
        return [count(Number(`${mantissa}e${exponent}`))];
    const power = document.createElement('sup');
    power.textContent = String(exponent).replace('-', '−');
    return [mantissa === '1.00' ? '10' : `${mantissa} × 10`, power];
}

/** @type {(zoom: string) => (string | Node)[]} */
export const magnification = (zoom) => {
    const parts = magnitude(zoom);
    return parts.length === 1 ? [...parts, '×'] : parts;
};

/** @type {(number: number) => string} */
export const count = (number) => number.toLocaleString('en');

/** @type {(share: number) => string} */
export const percent = (share) => `${Math.floor(100 * share)}%`;

/** @type {(seconds: number) => string} */
export const duration = (seconds) =>
    (seconds < 1 ? `${Math.round(1000 * seconds)} ms` : `${seconds.toFixed(1)} s`);
