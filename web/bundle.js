// SPDX-License-Identifier: GPL-2.0-or-later

/* Usage: node bundle.js FOLDER DECODER. Writes the module with its worker and decoder, and the page with all inside. */

import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const source = fileURLToPath(new URL('src', import.meta.url));
const [folder, decoderPath] = process.argv.slice(2);
const { dependencies } = JSON.parse(await readFile(join(source, '../package.json'), 'utf8'));
const CREDIT =
    `It includes mediabunny ${dependencies.mediabunny}, MPL-2.0, and m3u8-parser ${dependencies['m3u8-parser']}, ` +
    'Apache-2.0, whose sources are the npm packages of those names.';

/** @param {string} entry @param {'esm' | 'iife'} format @param {string} credit @returns {Promise<string>} */
async function bundle(entry, format, credit) {
    const { outputFiles } = await build({
        entryPoints: [join(source, entry)],
        bundle: true,
        minify: true,
        write: false,
        format,
        target: 'es2022',
        legalComments: 'eof',
        loader: { '.glsl': 'text', '.html': 'text', '.css': 'text' },
        banner: { js: `/*! The ffmvd player, GPL-2.0-or-later. ${credit} */` },
    });

    return outputFiles[0].text;
}

const page = await readFile(join(source, 'page.html'), 'utf8');
const decoder = await readFile(decoderPath);
const worker = await bundle('decode/worker.ts', 'iife', 'Its decoder is FFmpeg, under the same licence.');
const inserts = {
    'mvd-worker.js': worker,
    'mvd-decoder.wasm': gzipSync(decoder).toString('base64'),
    'page.ts': await bundle('page.ts', 'esm', CREDIT),
};

await mkdir(folder, { recursive: true });
await writeFile(join(folder, 'mvd-player.js'), await bundle('element.ts', 'esm', CREDIT));
await writeFile(join(folder, 'mvd-worker.js'), worker);
await writeFile(join(folder, 'mvd-decoder.wasm'), decoder);
await writeFile(
    join(folder, 'player.html'),
    page.replace(/\/\* (\S+) \*\//g, (_, name) => inserts[name]),
);
