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
/** After this time, a worker that has not started is joined by one from the next address. */
const START_MILLISECONDS = 4000;

const POLICY_ADVICE = "A content security policy must allow its worker, and 'wasm-unsafe-eval'.";

export interface FallbackFiles {
    /** Addresses of the worker's script, to be tried in turn. */
    readonly scripts: readonly string[];
    readonly module: ArrayBuffer;
}

export function scriptUrl(text: BlobPart): string {
    return URL.createObjectURL(new Blob([text], { type: 'text/javascript' }));
}

async function fetchFiles(network: Network): Promise<FallbackFiles> {
    const urls = ['mvd-worker.js', 'mvd-decoder.wasm'].map((name) => new URL(name, import.meta.url));
    const [script, module] = await Promise.all(urls.map(({ href }) => network.download(href)));
    /* A strict page allows workers only from its own site. The copy serves other sites, and needs no network. */
    const own = urls[0].origin === location.origin ? [urls[0].href] : [];

    return { scripts: [...own, scriptUrl(script.blob)], module: await module.blob.arrayBuffer() };
}

/** Resolves once a worker has compiled the module. The next address is tried if one fails, or is slow. */
function startWorker({ scripts, module }: FallbackFiles): Promise<Worker> {
    const untried = [...scripts];
    const starting = new Set<Worker>();
    let timer = 0;

    return new Promise((resolve, reject) => {
        const tryNext = (): void => {
            const script = untried.shift();

            clearTimeout(timer);
            if (!script) return;
            const worker = new Worker(script);

            timer = setTimeout(tryNext, START_MILLISECONDS);
            starting.add(worker);
            worker.postMessage(module);
            worker.onmessage = (): void => {
                clearTimeout(timer);
                for (const other of starting) if (other !== worker) other.terminate();
                worker.onerror = null;
                resolve(worker);
            };
            worker.onerror = (event): void => {
                const cause = event.message || POLICY_ADVICE;

                event.preventDefault();
                worker.terminate();
                starting.delete(worker);
                tryNext();
                if (!starting.size) reject(new PlayerError(cause));
            };
        };

        tryNext();
    });
}

/** One worker, and how many decoders it serves. */
class Host {
    readonly ready: Promise<Worker>;
    users = 0;

    private timer = 0;

    constructor(
        files: FallbackFiles,
        private readonly pool: Set<Host>,
    ) {
        this.ready = startWorker(files);
        this.ready.then(this.endIfIdle.bind(this), () => pool.delete(this));
        pool.add(this);
    }

    connect(setup: Setup): MessagePort {
        const { port1, port2 } = new MessageChannel();

        this.users++;
        clearTimeout(this.timer);
        this.ready.then((worker) => {
            worker.postMessage(setup, [port2]);
        }, ignore);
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
        this.ready.then((worker) => {
            worker.terminate();
        }, ignore);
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
