// SPDX-License-Identifier: GPL-2.0-or-later

/**
 * One decoder's run through a track, from a keyframe on. mediabunny's own sinks would hide the SEI
 * messages, and on some phones they pass frames through a canvas, which changes the depth's levels.
 */

import type { EncodedPacket, EncodedPacketSink } from 'mediabunny';
import type { Decoder, DecoderFactory, Frame } from '../decode/decoder';
import { type DepthInfo, parseDepthInfo } from '../format/depth-info';
import { damaged, PlayerError } from '../format/errors';
import { LossDetector } from '../format/losses';
import { findMessages, type Framing, type Messages, pickLayers } from '../format/nal';
import type { Plane } from '../format/plane';
import { Signal } from '../signal';

export const VERIFY_KEYS = { verifyKeyPackets: true };

const PACKETS_IN_FLIGHT = 3;

/** The SEI messages that hold for one layer of a frame. */
interface Description {
    readonly info: DepthInfo | null;
    readonly samples: Uint8Array | undefined;
}

export interface Layer extends Description {
    readonly planes: readonly Plane[];
}

export interface Picture {
    readonly time: number;
    /** When the next frame starts or, for the last, when this one ends. */
    readonly end: number;
    readonly last: boolean;
    readonly fullRange: boolean | null;
    readonly layers: readonly Layer[];
}

interface Decoded {
    readonly frame: Frame;
    readonly time: number;
    readonly duration: number;
    readonly descriptions: readonly Description[];
}

export interface RunSource {
    readonly packets: EncodedPacketSink;
    readonly framing: Framing | null;
    readonly record: Uint8Array;
    /** The layer that is decoded beside the base, or 0 for none. */
    readonly second: number;
    readonly decoder: DecoderFactory;
}

export class Run {
    private readonly decoder: Decoder;
    private readonly losses: LossDetector | null;
    private readonly frames: Frame[] = [];
    private readonly sent = new Map<number, { packet: EncodedPacket; messages: Messages[] }>();
    private readonly infos: (DepthInfo | null)[] = [null, null];
    private readonly signal = new Signal();
    private packet: EncodedPacket | null;
    private current: Decoded | null = null;
    private following: Decoded | null = null;
    private picture: Picture | null = null;
    private error: Error | null = null;
    private flushed = false;
    private closed = false;

    constructor(
        private readonly source: RunSource,
        private readonly key: EncodedPacket,
    ) {
        this.packet = key;
        this.losses = source.framing && new LossDetector(source.framing, source.record);
        this.decoder = source.decoder({
            frame: (frame): void => {
                this.frames.push(frame);
                this.signal.wake();
            },
            dequeued: (): void => {
                this.signal.wake();
            },
            flushed: (): void => {
                this.flushed = true;
                this.signal.wake();
            },
            failed: (error): void => {
                this.error ??= error;
                this.signal.wake();
            },
        });
    }

    /** The picture that it stands at, or null if it cannot go on. */
    get place(): Picture | null {
        return this.picture;
    }

    /** Goes on to the last frame that starts by a time. Calls must not overlap. */
    async advance(time: number): Promise<Picture> {
        if (!this.current) this.following = await this.next();
        while (this.following && (!this.current || this.following.time <= time)) {
            this.current?.frame.close();
            [this.current, this.following, this.picture] = [this.following, null, null];
            this.following = await this.next();
        }
        if (!this.current) throw damaged('a video track has no frame that can be decoded');
        const { frame, time: start, duration, descriptions } = this.current;

        const picture = this.picture ?? {
            time: start,
            end: this.following?.time ?? start + duration,
            last: !this.following,
            fullRange: frame.fullRange,
            layers: (await frame.read()).map((planes, i) => ({ ...descriptions[i], planes })),
        };

        /* It may have been closed while the samples were copied. */
        if (!this.closed) this.picture = picture;
        return picture;
    }

    close(): void {
        this.closed = true;
        this.error = new PlayerError('The file was closed.');
        this.decoder.close();
        for (const frame of [...this.frames.splice(0), this.current?.frame, this.following?.frame])
            frame?.close();
        this.current = this.following = this.picture = null;
        this.signal.wake();
    }

    /** @returns the next frame in output order, or null at the end */
    private async next(): Promise<Decoded | null> {
        for (;;) {
            const frame = this.frames.shift();

            if (frame) return this.describe(frame);
            if (this.error) throw this.error;
            if (this.flushed) return null;
            if (this.packet && this.decoder.queueSize < PACKETS_IN_FLIGHT) await this.send(this.packet);
            else await this.signal.wait();
        }
    }

    private async send(packet: EncodedPacket): Promise<void> {
        const { packets, framing, second } = this.source;

        /* In an open GOP, the pictures shown before the keyframe need the GOP before it. */
        if (packet.timestamp >= this.key.timestamp) {
            const data = framing ? pickLayers(packet.data, framing, second) : packet.data;
            const messages = (second ? [0, 1] : [0]).map((layer) =>
                framing ? findMessages(data, framing, layer) : {},
            );

            this.losses?.check(data, packet.type === 'key');
            this.sent.set(packet.microsecondTimestamp, { packet, messages });
            this.decoder.decode(data, packet.microsecondTimestamp, packet.type);
        }
        this.packet = await packets.getNextPacket(packet, VERIFY_KEYS);
        if (!this.packet && !this.error) this.decoder.flush();
    }

    private describe(frame: Frame): Decoded {
        const sent = this.sent.get(frame.timestamp);

        try {
            if (!sent) throw damaged('two of its frames have the same time');
            const { packet, messages } = sent;
            const descriptions = messages.map(({ depth, samples }, layer) => {
                if (depth) this.infos[layer] = parseDepthInfo(depth);
                else if (packet.type === 'key') this.infos[layer] = null;
                return { info: this.infos[layer], samples };
            });

            this.sent.delete(frame.timestamp);
            return { frame, time: packet.timestamp, duration: packet.duration, descriptions };
        } catch (error) {
            frame.close();
            throw error;
        }
    }
}
