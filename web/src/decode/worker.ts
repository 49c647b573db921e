// SPDX-License-Identifier: GPL-2.0-or-later

/** The script of a worker, which serves any number of decoders. */

import { Damage, damaged, messageOf } from '../format/errors';
import { type Exports, instantiate, Libavcodec } from './libavcodec';
import type { Reply, Request, Setup, WorkerRequest } from './protocol';

let module: WebAssembly.Module;
let wasm: Exports | null = null;

function serve(setup: Setup, port: MessagePort): void {
    let decoder: Libavcodec | null = null;
    const reply = (message: Reply, transfer: Transferable[] = []): void => {
        port.postMessage(message, transfer);
    };
    const close = (): void => {
        port.onmessage = null;
        decoder?.close();
    };
    const guard = (task: () => void): void => {
        try {
            task();
        } catch (error) {
            const trapped = error instanceof WebAssembly.RuntimeError;
            const cause = trapped ? damaged('it stopped the decoder') : error;

            /* After a trap the module's memory cannot be trusted, so later decoders get a new one. */
            if (trapped) wasm = decoder = null;
            reply({ kind: 'failed', message: messageOf(cause), damage: cause instanceof Damage });
            close();
        }
    };
    const decode = (data: Uint8Array, timestamp: number): void => {
        for (const pictures of decoder?.decode(data, timestamp) ?? [])
            reply(
                { kind: 'frame', ...pictures },
                pictures.layers.flat().map((plane) => plane.data.buffer),
            );
        reply({ kind: data.length ? 'dequeued' : 'flushed' });
    };

    port.onmessage = ({ data: request }: MessageEvent<Request>): void => {
        guard(() => {
            if (request.kind === 'decode') decode(request.data, request.timestamp);
            else if (request.kind === 'flush') decode(new Uint8Array(), 0);
            else close();
        });
    };
    guard(() => {
        decoder = new Libavcodec((wasm ??= instantiate(module)), setup);
        decoder.open();
    });
}

/* A module that cannot be compiled reaches the page as the worker's error event. */
onmessage = ({ data, ports }: MessageEvent<WorkerRequest>): void => {
    if (data instanceof ArrayBuffer) {
        module = new WebAssembly.Module(data);
        postMessage(null);
    } else {
        serve(data, ports[0]);
    }
};
