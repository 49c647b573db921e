// SPDX-License-Identifier: GPL-2.0-or-later

/** The messages between the page and a worker. Each decoder has a port of its own. */

import type { Plane } from '../format/plane';

export interface Setup {
    readonly hevc: boolean;
    /** 2 for both layers of MV-HEVC, else 1. */
    readonly layers: number;
    /** The track's avcC or hvcC, or nothing if its packets have start codes. */
    readonly record: Uint8Array;
}

/** A worker gets the module's bytes first, and then a setup with a port for each decoder. */
export type WorkerRequest = ArrayBuffer | Setup;

export type Request =
    | { readonly kind: 'decode'; readonly data: Uint8Array; readonly timestamp: number }
    | { readonly kind: 'flush' | 'close' };

export interface Pictures {
    readonly timestamp: number;
    readonly fullRange: boolean;
    /** Y, U and V of each layer. */
    readonly layers: Plane[][];
}

export type Reply =
    | ({ readonly kind: 'frame' } & Pictures)
    | { readonly kind: 'dequeued' | 'flushed' }
    | { readonly kind: 'failed'; readonly message: string; readonly damage: boolean };
