// SPDX-License-Identifier: GPL-2.0-or-later

/*
 * Usage: node speed.js DECODER FILE. For tests/bench/player.py: decodes every video track as a worker
 * of the player does, three times, and prints the pictures and the median of the CPU seconds.
 */

import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { ALL_FORMATS, BufferSource, EncodedPacketSink, Input } from 'mediabunny';

const { outputFiles } = await build({
    stdin: {
        contents: "export * from './decode/libavcodec'; export * from './format/nal';",
        resolveDir: fileURLToPath(new URL('../src', import.meta.url)),
    },
    bundle: true,
    write: false,
    format: 'esm',
});
const { countLayers, framingOf, instantiate, Libavcodec } = await import(
    `data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`
);
const [module, file] = await Promise.all(process.argv.slice(2).map((path) => readFile(path)));
const wasm = instantiate(new WebAssembly.Module(module));
const tracks = [];

for (const track of await new Input({
    source: new BufferSource(file),
    formats: ALL_FORMATS,
}).getVideoTracks()) {
    const hevc = (await track.getCodec()) === 'hevc';
    const record = (await track.getDecoderConfig()).description;
    const packets = [];

    for await (const packet of new EncodedPacketSink(track).packets()) packets.push(packet);
    tracks.push({
        packets,
        setup: { hevc, record, layers: countLayers(packets[0].data, framingOf(hevc, record)) },
    });
}

function decodeAll() {
    const start = process.cpuUsage();
    let pictures = 0;

    for (const { packets, setup } of tracks) {
        const decoder = new Libavcodec(wasm, setup);

        decoder.open();
        for (const { data, microsecondTimestamp } of [...packets, { data: new Uint8Array() }])
            for (const { layers } of decoder.decode(data, microsecondTimestamp ?? 0))
                pictures += layers.length;
        decoder.close();
    }
    const { user, system } = process.cpuUsage(start);

    return [pictures, (user + system) / 1e6];
}

console.log(JSON.stringify([0, 1, 2].map(decodeAll).sort((a, b) => a[1] - b[1])[1]));
