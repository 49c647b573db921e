// SPDX-License-Identifier: GPL-2.0-or-later

/** The player's own decoder: libavcodec as WebAssembly, in workers that all players of a page share. */

import { Damage, PlayerError } from '../format/errors';
import type { Plane } from '../format/plane';
import type { Network } from '../net/network';
import { ignore } from '../signal';
import type { Decoder, DecoderOutput } from './decoder';
import type { Reply, Request, Setup } from './protocol';

/** A worker without decoders ends after this time, which is the only way to give its memory back. */
const IDLE_MILLISECONDS = 5000;

export interface FallbackFiles {
    /** The address of the worker's script. */
    readonly script: string;
    readonly module: ArrayBuffer;
}

export function scriptUrl(text: BlobPart): string {
    return URL.createObjectURL(new Blob([text], { type: 'text/javascript' }));
}

async function fetchFiles(network: Network): Promise<FallbackFiles> {
    const script = new URL('mvd-worker.js', import.meta.url);
    const { blob } = await network.download(new URL('mvd-decoder.wasm', script).href);

    return {
        /* A worker must come from the page's own site. */
        script:
            script.origin === location.origin
                ? script.href
                : scriptUrl((await network.download(script.href)).blob),
        module: await blob.arrayBuffer(),
    };
}

/** One worker, and how many decoders it serves. */
class Host {
    readonly ready: Promise<void>;
    users = 0;

    private readonly worker: Worker;
    private timer = 0;

    constructor(
        files: FallbackFiles,
        private readonly pool: Set<Host>,
    ) {
        this.worker = new Worker(files.script);
        this.worker.postMessage(files.module);
        this.ready = new Promise((resolve, reject) => {
            this.worker.onmessage = (): void => {
                resolve();
                this.endIfIdle();
            };
            this.worker.onerror = (event): void => {
                const cause = event.message || 'mvd-worker.js is missing, or the page forbids workers';

                event.preventDefault();
                this.end();
                reject(new PlayerError(`The player's own decoder does not start (${cause}).`));
            };
        });
        pool.add(this);
    }

    connect(setup: Setup): MessagePort {
        const { port1, port2 } = new MessageChannel();

        this.users++;
        clearTimeout(this.timer);
        this.worker.postMessage(setup, [port2]);
        return port1;
    }

    release(): void {
        this.users--;
        this.endIfIdle();
    }

    private endIfIdle(): void {
        clearTimeout(this.timer);
        if (!this.users) this.timer = setTimeout(this.end.bind(this), IDLE_MILLISECONDS);
    }

    private end(): void {
        this.pool.delete(this);
        this.worker.terminate();
    }
}

class WorkerDecoder implements Decoder {
    queueSize = 0;

    private readonly port: MessagePort;

    constructor(
        private readonly host: Host,
        setup: Setup,
        private readonly output: DecoderOutput,
    ) {
        this.port = host.connect(setup);
        this.port.onmessage = ({ data }: MessageEvent<Reply>): void => {
            this.receive(data);
        };
        host.ready.catch(output.failed.bind(output));
    }

    decode(data: Uint8Array, timestamp: number): void {
        /* The packet is part of a larger buffer, all of which would be sent along. */
        const copy = data.slice();

        this.queueSize++;
        this.send({ kind: 'decode', data: copy, timestamp }, [copy.buffer]);
    }

    flush(): void {
        this.send({ kind: 'flush' });
    }

    close(): void {
        if (!this.port.onmessage) return;
        this.send({ kind: 'close' });
        this.port.onmessage = null;
        this.port.close();
        this.host.release();
    }

    private send(request: Request, transfer: Transferable[] = []): void {
        this.port.postMessage(request, transfer);
    }

    private receive(reply: Reply): void {
        switch (reply.kind) {
            case 'frame':
                this.output.frame({
                    timestamp: reply.timestamp,
                    fullRange: reply.fullRange,
                    read: (): Promise<Plane[][]> => Promise.resolve(reply.layers),
                    close: ignore,
                });
                break;
            case 'dequeued':
                this.queueSize--;
                this.output.dequeued();
                break;
            case 'flushed':
                this.output.flushed();
                break;
            case 'failed':
                this.output.failed(new (reply.damage ? Damage : PlayerError)(reply.message));
        }
    }
}

export class Fallback {
    /** The stand-alone page has the files inside it, and replaces this. */
    static findFiles = fetchFiles;

    private static shared: Fallback | null = null;

    private readonly pool = new Set<Host>();

    private constructor(private readonly files: FallbackFiles) {}

    /** Fetches the decoder unless the page has it, and makes sure that it starts. */
    static async load(network: Network): Promise<Fallback> {
        if (Fallback.shared) return Fallback.shared;
        const fallback = new Fallback(await Fallback.findFiles(network));

        await fallback.host().ready;
        return (Fallback.shared ??= fallback);
    }

    decoder(setup: Setup, output: DecoderOutput): Decoder {
        return new WorkerDecoder(this.host(), setup, output);
    }

    /** Each decoder gets a worker of its own while there are cores for it. */
    private host(): Host {
        const idlest = [...this.pool].sort((a, b) => a.users - b.users).at(0);
        const full = this.pool.size >= navigator.hardwareConcurrency;

        return idlest && (full || !idlest.users) ? idlest : new Host(this.files, this.pool);
    }
}
