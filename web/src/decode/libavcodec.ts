// SPDX-License-Identifier: GPL-2.0-or-later

/** The script's side of web/decoder/decoder.c. It runs in a worker. */

import { damaged, PlayerError } from '../format/errors';
import type { Plane } from '../format/plane';
import type { Pictures, Setup } from './protocol';

export interface Exports {
    readonly memory: WebAssembly.Memory;
    _initialize(): void;
    decoder_alloc(): number;
    decoder_free(decoder: number): void;
    decoder_input(decoder: number, size: number): number;
    decoder_open(decoder: number, hevc: number, layered: number): number;
    decoder_send(decoder: number, timestamp: number): number;
    decoder_receive(decoder: number): number;
    decoder_picture(decoder: number): number;
}

/** The doubles of the C struct Picture: its own, and those of each plane. */
const PICTURE_FIELDS = 4;
const PLANE_FIELDS = 4;

const ENOMEM = 48;
const ENOSYS = 52;

export function instantiate(module: WebAssembly.Module): Exports {
    const imports: Record<string, Record<string, () => number>> = {};

    /* The C library asks for files, clocks and an environment, which decoding does without. */
    for (const { module: space, name } of WebAssembly.Module.imports(module))
        (imports[space] ??= {})[name] = (): number => (name.startsWith('environ') ? 0 : ENOSYS);
    const exports = new WebAssembly.Instance(module, imports).exports as unknown as Exports;

    exports._initialize();
    return exports;
}

function outOfMemory(): PlayerError {
    return new PlayerError('The device has too little memory to decode the file.');
}

function check(status: number): number {
    if (status === -ENOMEM) throw outOfMemory();
    if (status < 0) throw damaged('a picture cannot be decoded');
    return status;
}

function neutralChroma(bits: number): Plane {
    const data = (bits > 8 ? Uint16Array : Uint8Array).from([1 << (bits - 1)]);

    return { data, width: 1, height: 1, stride: 1, bits };
}

export class Libavcodec {
    private readonly handle: number;
    private partial: Pictures | null = null;

    constructor(
        private readonly wasm: Exports,
        private readonly setup: Setup,
    ) {
        this.handle = wasm.decoder_alloc();
        if (!this.handle) throw outOfMemory();
    }

    open(): void {
        this.input(this.setup.record);
        check(this.wasm.decoder_open(this.handle, Number(this.setup.hevc), Number(this.setup.layers > 1)));
    }

    /** @param data a packet, or nothing to end the stream */
    *decode(data: Uint8Array, timestamp: number): Generator<Pictures> {
        this.input(data);
        check(this.wasm.decoder_send(this.handle, timestamp));
        while (check(this.wasm.decoder_receive(this.handle))) {
            const picture = this.copyPicture();
            const pictures = this.partial ?? picture;

            /* The layers of one time come out together, the base first. */
            if (pictures.timestamp !== picture.timestamp) throw damaged('a view lacks a picture');
            if (this.partial) pictures.layers.push(...picture.layers);
            this.partial = pictures.layers.length < this.setup.layers ? pictures : null;
            if (!this.partial) yield pictures;
        }
    }

    close(): void {
        this.wasm.decoder_free(this.handle);
    }

    private input(data: Uint8Array): void {
        const address = this.wasm.decoder_input(this.handle, data.length);

        if (!address) throw outOfMemory();
        new Uint8Array(this.wasm.memory.buffer).set(data, address);
    }

    private copyPicture(): Pictures {
        const { buffer } = this.wasm.memory;
        const fields = new Float64Array(
            buffer,
            this.wasm.decoder_picture(this.handle),
            PICTURE_FIELDS + 3 * PLANE_FIELDS,
        );
        const [timestamp, fullRange, bits, count] = fields;
        const bytes = bits > 8 ? 2 : 1;

        if (!count) throw new PlayerError('The file is coded as RGB, and the player needs YUV.');
        const planes = [0, 1, 2].map((i): Plane => {
            if (i >= count) return neutralChroma(bits);
            const [address, linesize, width, height] = fields.subarray(PICTURE_FIELDS + i * PLANE_FIELDS);
            const copy = buffer.slice(address, address + linesize * height);
            const data = bytes > 1 ? new Uint16Array(copy) : new Uint8Array(copy);

            return { data, width, height, stride: linesize / bytes, bits };
        });

        return { timestamp, fullRange: fullRange > 0, layers: [planes] };
    }
}
