// SPDX-License-Identifier: GPL-2.0-or-later

/** Requests that notice silence, and that are made again for as long as a fault may pass. */

import { PlayerError } from '../format/errors';
import { clamp } from '../numbers';
import { ignore, sleep } from '../signal';

/** Seconds without a byte after which a request is given up. They grow for a server that is merely slow. */
const MIN_TIMEOUT = 4;
const MAX_TIMEOUT = 32;
const MAX_RETRY_DELAY = 3;
/** Retries before any server has answered. A refusal by CORS looks like a lost connection, and never passes. */
const FIRST_RETRIES = 5;
const FIRST_RETRIES_ACROSS_SITES = 2;
/** Bytes that a download keeps in the heap. A browser may move a Blob to the disk. */
const HEAP_BYTES = 8 << 20;

/** What a server without ranges answers to a request for one. */
export const WHOLE_FILE = 200;
const RANGE_NOT_SATISFIABLE = 416;

/** A failure that may pass. */
class Outage extends PlayerError {
    /** @param advice what to check if it does not */
    constructor(
        readonly symptom: string,
        advice = 'Try again later.',
        readonly firstRetries = FIRST_RETRIES,
    ) {
        super(`The file could not be fetched. ${symptom} ${advice}`);
    }
}

export interface Download {
    readonly blob: Blob;
    readonly status: number;
    /** After any redirection. */
    readonly url: string;
}

export interface DownloadOptions extends RequestInit {
    /** @param total 0 if it is not known */
    readonly progress?: (bytes: number, total: number) => void;
}

function noConnection(url: string): PlayerError {
    const { origin, protocol } = new URL(url);

    if (protocol === 'file:')
        return new PlayerError(
            'A page cannot fetch from the disk. Put the page and the file on a web server.',
        );
    if (origin === location.origin || !navigator.onLine)
        return new Outage('There is no connection to the server.', 'Check the network.');
    return new Outage(
        'There is no connection to the server.',
        'Check the address; another site must allow access by CORS.',
        FIRST_RETRIES_ACROSS_SITES,
    );
}

function refusal(url: string, { status }: Response): PlayerError {
    if (status >= 500 || status === 408 || status === 429) return new Outage(`The server answers ${status}.`);
    return new PlayerError(`The server answers ${status} for ${url}. Check the address.`);
}

/** Reads a response to its end. */
export async function readAll(response: Response, progress?: DownloadOptions['progress']): Promise<Blob> {
    const total = Number(response.headers.get('Content-Length'));
    const reader = response.body?.getReader();
    let parts: BlobPart[] = [];
    let bytes = 0;
    let stored = 0;

    for (let chunk; (chunk = (await reader?.read())?.value);) {
        parts.push(chunk);
        bytes += chunk.length;
        progress?.(bytes, total);
        if (bytes - stored > HEAP_BYTES) [parts, stored] = [[new Blob(parts)], bytes];
    }
    return new Blob(parts);
}

export class Network {
    private readonly closed = new AbortController();
    private timeout = MIN_TIMEOUT;
    private answered = false;
    private troubled = false;

    /** @param report receives a sentence while requests fail, and null once bytes arrive again */
    constructor(private readonly report: (trouble: string | null) => void) {}

    /** One attempt. Its body, too, fails if the server falls silent. */
    async request(url: string, init: RequestInit = {}): Promise<Response> {
        const silence = new AbortController();
        const wanted = AbortSignal.any([this.closed.signal, ...(init.signal ? [init.signal] : [])]);
        const watch = async <T>(step: Promise<T>): Promise<T> => {
            const timer = setTimeout(() => {
                silence.abort();
            }, 1000 * this.timeout);

            try {
                return await step;
            } catch {
                wanted.throwIfAborted();
                if (!silence.signal.aborted) throw noConnection(url);
                this.timeout = Math.min(2 * this.timeout, MAX_TIMEOUT);
                throw new Outage('The server does not answer.');
            } finally {
                clearTimeout(timer);
            }
        };
        const start = performance.now();
        const response = await watch(
            fetch(url, { ...init, signal: AbortSignal.any([wanted, silence.signal]) }),
        );

        if (!response.ok && response.status !== RANGE_NOT_SATISFIABLE) {
            silence.abort();
            throw refusal(url, response);
        }
        this.answered = true;
        this.timeout = clamp((2 * (performance.now() - start)) / 1000, MIN_TIMEOUT, MAX_TIMEOUT);
        return this.watchBody(response, watch);
    }

    /** @returns the seconds to wait after so many failed attempts, or null to give up */
    retryDelay(attempts: number, error: unknown): number | null {
        if (!(error instanceof Outage) || (!this.answered && attempts > error.firstRetries)) return null;
        this.troubled = true;
        this.report(`${error.symptom} Trying again…`);
        return Math.min(2 ** attempts / 4, MAX_RETRY_DELAY);
    }

    /** Repeats a task of requests until it succeeds, or fails for good. */
    async retry<T>(task: () => Promise<T>): Promise<T> {
        for (let attempts = 1; ; attempts++) {
            try {
                return await task();
            } catch (error) {
                const delay = this.retryDelay(attempts, error);

                if (delay === null) throw error;
                await sleep(delay);
            }
        }
    }

    download(url: string, { progress, ...init }: DownloadOptions = {}): Promise<Download> {
        return this.retry(async () => {
            const response = await this.request(url, init);

            return { blob: await readAll(response, progress), status: response.status, url: response.url };
        });
    }

    async downloadRange(url: string, start: number, end: number, options?: DownloadOptions): Promise<Blob> {
        const { blob, status } = await this.download(url, {
            ...options,
            headers: { Range: `bytes=${start}-${end - 1}` },
        });

        if (status === RANGE_NOT_SATISFIABLE) return new Blob();
        return status === WHOLE_FILE ? blob.slice(start, end) : blob.slice(0, end - start);
    }

    close(): void {
        this.closed.abort(new PlayerError('The file was closed.'));
    }

    private watchBody(response: Response, watch: <T>(step: Promise<T>) => Promise<T>): Response {
        const reader = response.body?.getReader();

        if (!reader) return response;
        const body = new ReadableStream<Uint8Array>(
            {
                pull: async (controller): Promise<void> => {
                    const { value } = await watch(reader.read());

                    if (this.troubled) this.report(null);
                    this.troubled = false;
                    if (value) controller.enqueue(value);
                    else controller.close();
                },
                /* The connection may have broken meanwhile, which no longer matters. */
                cancel: (): Promise<void> => reader.cancel().catch(ignore),
            },
            { highWaterMark: 0 },
        );

        return Object.defineProperty(new Response(body, response), 'url', { value: response.url });
    }
}
