// SPDX-License-Identifier: GPL-2.0-or-later

/** A file's bytes, from the device or from a server. */

import { BlobSource, Input, MATROSKA, MP4, MPEG_TS, QTFF, type Source, UrlSource, WEBM } from 'mediabunny';
import type { ReadBytes } from '../format/lhvc';
import type { Network } from '../net/network';
import { ignore } from '../signal';

/** A read ahead that fails is made again, and reported, when its bytes are needed. */
const OPTIONS = { maxCacheSize: 16 << 20, handleUnhandledError: ignore };
/** Requests at once. Some may hang, and a seek must not wait for them. */
const PARALLELISM = 4;

export interface MediaFile {
    readonly input: Input;
    readonly read: ReadBytes;
}

function fileOf(source: Source, slice: (start: number, end: number) => Blob | Promise<Blob>): MediaFile {
    return {
        input: new Input({ source, formats: [MATROSKA, WEBM, MP4, QTFF, MPEG_TS] }),
        read: async (start, end) => new Uint8Array(await (await slice(start, end)).arrayBuffer()),
    };
}

/** @param parts are joined */
export function localFile(...parts: Blob[]): MediaFile {
    const blob = parts.length > 1 ? new Blob(parts) : parts[0];

    return fileOf(new BlobSource(blob, OPTIONS), (start, end) => blob.slice(start, end));
}

/** The server must answer ranges. */
export function remoteFile(url: string, network: Network): MediaFile {
    const source = new UrlSource(url, {
        ...OPTIONS,
        parallelism: PARALLELISM,
        fetchFn: (_, init): Promise<Response> => network.request(url, init),
        getRetryDelay: (attempts, error): number | null => network.retryDelay(attempts, error),
    });

    return fileOf(source, (start, end) => network.downloadRange(url, start, end));
}
