// SPDX-License-Identifier: GPL-2.0-or-later

/** The browser's decoder, and a trial of what it makes of a track. */

import { damaged } from '../format/errors';
import type { Plane } from '../format/plane';
import { ignore } from '../signal';
import { type Decoder, type DecoderOutput, Reclaimed } from './decoder';
import { bitsOf, copyPlanes } from './planes';

export class BrowserDecoder implements Decoder {
    private readonly decoder: VideoDecoder;

    constructor(
        config: VideoDecoderConfig,
        private readonly output: DecoderOutput,
    ) {
        this.decoder = new VideoDecoder({
            output: (frame): void => {
                output.frame({
                    timestamp: frame.timestamp,
                    fullRange: frame.colorSpace.fullRange,
                    read: async (): Promise<Plane[][]> => [await copyPlanes(frame)],
                    close: frame.close.bind(frame),
                });
            },
            error: ({ name, message }): void => {
                output.failed(
                    name === 'QuotaExceededError'
                        ? new Reclaimed()
                        : damaged(`the browser's decoder stopped (${message})`),
                );
            },
        });
        this.decoder.ondequeue = (): void => {
            output.dequeued();
        };
        this.decoder.configure(config);
    }

    get queueSize(): number {
        return this.decoder.decodeQueueSize;
    }

    decode(data: Uint8Array, timestamp: number, type: EncodedVideoChunkType): void {
        this.decoder.decode(new EncodedVideoChunk({ data, timestamp, type }));
    }

    flush(): void {
        /* A failure also reaches the error callback. */
        this.decoder.flush().then(() => {
            this.output.flushed();
        }, ignore);
    }

    close(): void {
        if (this.decoder.state !== 'closed') this.decoder.close();
    }
}

/**
 * A software decoder comes first: a file has many tracks, and their samples are read back.
 *
 * @returns null if the browser has no decoder for the track
 */
export async function findSupport(config: VideoDecoderConfig): Promise<HardwareAcceleration | null> {
    if (!('VideoDecoder' in window)) return null;
    for (const hardwareAcceleration of ['prefer-software', 'no-preference'] as const)
        if ((await VideoDecoder.isConfigSupported({ ...config, hardwareAcceleration })).supported)
            return hardwareAcceleration;
    return null;
}

export interface Samples {
    /** 0 if they are hidden, as when a browser hands out only RGB. */
    readonly bits: number;
    readonly fullRange: boolean | null;
}

/** Decodes one keyframe. @returns null if that fails */
export async function trial(config: VideoDecoderConfig, data: Uint8Array): Promise<Samples | null> {
    let samples: Samples | null = null;
    const decoder = new VideoDecoder({
        output: (frame): void => {
            samples = { bits: bitsOf(frame), fullRange: frame.colorSpace.fullRange };
            frame.close();
        },
        error: ignore,
    });

    try {
        decoder.configure(config);
        decoder.decode(new EncodedVideoChunk({ data, timestamp: 0, type: 'key' }));
        await decoder.flush();
        return samples;
    } catch {
        return null;
    } finally {
        if (decoder.state !== 'closed') decoder.close();
    }
}
