// SPDX-License-Identifier: GPL-2.0-or-later

/** What the player asks of a video decoder, whether it is the browser's or its own. */

import type { Plane } from '../format/plane';

/** The pictures of one time. */
export interface Frame {
    /** That of its packet, in microseconds. */
    readonly timestamp: number;
    /** Of these samples, which may not be that of the stream; null if the decoder does not say. */
    readonly fullRange: boolean | null;
    /** Y, U and V of each layer. */
    read(): Promise<(readonly Plane[])[]>;
    close(): void;
}

export interface DecoderOutput {
    /** The receiver must close the frame. */
    frame(frame: Frame): void;
    /** The queue has become shorter. */
    dequeued(): void;
    /** All frames are out, after flush(). */
    flushed(): void;
    failed(error: Error): void;
}

export interface Decoder {
    /** Packets that wait to be decoded. */
    readonly queueSize: number;
    decode(data: Uint8Array, timestamp: number, type: EncodedVideoChunkType): void;
    flush(): void;
    close(): void;
}

export type DecoderFactory = (output: DecoderOutput) => Decoder;

/** Browsers take the decoder away from a page that leaves it idle. A new one can go on. */
export class Reclaimed extends Error {}
