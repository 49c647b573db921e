// SPDX-License-Identifier: GPL-2.0-or-later

/** What the player plays, be it a file or a stream. Times are in seconds, on its own clock. */

import type { WrappedAudioBuffer } from 'mediabunny';
import type { DecoderChooser } from '../decode/chooser';
import type { DepthInfo } from '../format/depth-info';
import type { Plane } from '../format/plane';
import type { Network } from '../net/network';

/** Matroska rounds times to milliseconds; times this close are the same. */
export const TIME_SLACK = 0.0006;

export interface View {
    /** Y, U and V. */
    readonly texture: readonly Plane[];
    /** As it was coded: perhaps reduced, and not restored. */
    readonly depth: Plane;
    readonly info: DepthInfo;
    readonly samples: Uint8Array | undefined;
}

/** How the textures are meant to be shown. */
export interface Look {
    readonly matrix: string | null;
    readonly fullRange: boolean;
    /** A pixel's width over its height. */
    readonly pixelAspect: number;
    /** Degrees clockwise; a flip from left to right follows. */
    readonly rotation: number;
    readonly flip: boolean;
}

/** The pictures that every view shows from `time` to `end`. */
export interface Moment {
    readonly time: number;
    readonly end: number;
    readonly last: boolean;
    /** The time that was asked for has no pictures, and playing should leap to these. */
    readonly skipped: boolean;
    readonly look: Look;
    readonly views: readonly View[];
}

export interface Sound {
    readonly sampleRate: number;
    /** @param wanted turns false once nobody listens */
    buffers(from: number, wanted: () => boolean): AsyncIterable<WrappedAudioBuffer>;
}

export interface Media {
    readonly title: string;
    readonly start: number;
    readonly end: number;
    /** Where playing begins: at the start, or near the end of a live stream. */
    readonly entry: number;
    /** The latest time to seek to: the end, or a little before that of a live stream. */
    readonly latest: number;
    readonly sound: Sound | null;

    /**
     * The moment that is on show at a time. A call may overlap only those that were aborted.
     *
     * @throws Damage if nothing from that time on can be decoded
     */
    at(time: number, signal: AbortSignal): Promise<Moment>;
    close(): void;
}

/** What all parts of one file or stream share. */
export interface Services {
    readonly network: Network;
    readonly decoders: DecoderChooser;
    /** Receives a sentence about each thing that is not played as it should be. */
    readonly notify: (notice: string) => void;
}

export const DAMAGE_NOTICE = 'Parts of the file are damaged, and are skipped.';
