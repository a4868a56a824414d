import js from '@eslint/js';
import stylistic from '@stylistic/eslint-plugin';
import globals from 'globals';

export default [
    { ignores: ['build*/'] },
    js.configs.recommended,
    {
        plugins: { '@stylistic': stylistic },
        languageOptions: { globals: globals.browser },
        rules: {
            '@stylistic/indent': ['error', 4, { SwitchCase: 0 }],
            '@stylistic/max-len': ['error', 100],
            '@stylistic/quotes': ['error', 'single'],
            '@stylistic/semi': 'error',
            'eqeqeq': 'error',
            'no-var': 'error',
            'prefer-const': 'error',
            // Scene text must stay text.
            'no-eval': 'error',
            'no-restricted-properties': ['error',
                ...['innerHTML', 'outerHTML', 'insertAdjacentHTML', 'setHTMLUnsafe']
                    .map((property) => ({ property }))],
        },
    },
    { files: ['tests/**'], languageOptions: { globals: globals.node } },
];
