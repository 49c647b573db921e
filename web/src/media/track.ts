// SPDX-License-Identifier: GPL-2.0-or-later

/** One video track: what its first keyframe says of it, and its picture at any time. */

import { type EncodedPacket, EncodedPacketSink, type InputVideoTrack } from 'mediabunny';
import type { Coding } from '../decode/chooser';
import { type DecoderFactory, Reclaimed } from '../decode/decoder';
import { type DepthInfo, parseDepthInfo } from '../format/depth-info';
import { Damage, damaged, explain, PlayerError } from '../format/errors';
import { countLayers, findMessages, framingOf } from '../format/nal';
import { TIME_SLACK } from './media';
import { type Picture, Run, type RunSource, VERIFY_KEYS } from './run';

/** Seconds ahead within which decoding goes on without a look for a nearer keyframe. */
const NEAR = 0.5;

export interface Track {
    readonly source: InputVideoTrack;
    readonly coding: Coding;
    /** The first keyframe, from which the rest is known. */
    readonly first: EncodedPacket;
    readonly layers: number;
    /** Null unless it is a depth. */
    readonly info: DepthInfo | null;
    readonly enhancement: boolean;
}

function bytesOf(source: AllowSharedBufferSource = new ArrayBuffer(0)): Uint8Array {
    return ArrayBuffer.isView(source)
        ? new Uint8Array(source.buffer, source.byteOffset, source.byteLength)
        : new Uint8Array(source);
}

/** @returns null for a track that is empty, or whose codec is unknown */
export async function openTrack(source: InputVideoTrack): Promise<Track | null> {
    const codec = await source.getCodec();

    if (!codec) return null;
    const packets = new EncodedPacketSink(source);
    const first = await packets.getFirstKeyPacket(VERIFY_KEYS);

    if (!first && (await packets.getFirstPacket())) throw damaged('a video track has no keyframe');
    if (!first) return null;
    const config = await source.getDecoderConfig();

    if (!config) throw damaged('a video track lacks its parameter sets');
    const record = bytesOf(config.description);
    const framing = codec === 'avc' || codec === 'hevc' ? framingOf(codec === 'hevc', record) : null;
    const { depth, enhancement } = framing ? findMessages(first.data, framing) : {};

    return {
        source,
        coding: { config, record, framing, keyframe: first.data },
        first,
        layers: framing ? countLayers(first.data, framing) : 1,
        info: depth ? parseDepthInfo(depth) : null,
        enhancement: !!enhancement,
    };
}

export class TrackReader {
    private readonly source: RunSource;
    private run: Run | null = null;
    private closed = false;

    /** @param second the layer to decode beside the base, or 0 for none */
    constructor(
        readonly track: Track,
        second: number,
        decoder: DecoderFactory,
    ) {
        this.source = {
            packets: new EncodedPacketSink(track.source),
            framing: track.coding.framing,
            record: track.coding.record,
            second,
            decoder,
        };
    }

    /** The frame that is on show at a time. A call may overlap only those that were aborted. */
    async at(time: number, signal: AbortSignal): Promise<Picture> {
        const run = await this.runFor(time + TIME_SLACK, signal);
        const close = run.close.bind(run);

        signal.addEventListener('abort', close);
        try {
            return await run.advance(time + TIME_SLACK);
        } catch (error) {
            close();
            if (error instanceof Reclaimed) return await this.at(time, signal);
            throw error;
        } finally {
            signal.removeEventListener('abort', close);
        }
    }

    /**
     * The time of a keyframe soon after a damaged place, or null if there is none by `end`. It asks the
     * index in growing steps, because the way from packet to packet leads through the damage.
     */
    async keyAfter(time: number, end: number): Promise<number | null> {
        for (let step = 0.1, probe = time; probe < end; step *= 1.3) {
            probe += step;
            const key = await this.source.packets.getKeyPacket(probe, VERIFY_KEYS).catch((error: unknown) => {
                if (this.closed || !(explain(error) instanceof Damage)) throw error;
            });

            if (key && key.timestamp > time + TIME_SLACK) return key.timestamp;
        }
        return null;
    }

    close(): void {
        this.closed = true;
        this.run?.close();
    }

    /** Goes on with the present run, unless the time is behind it or a later keyframe is nearer. */
    private async runFor(time: number, signal: AbortSignal): Promise<Run> {
        const { run } = this;
        const { first } = this.track;
        const place = run?.place;
        const usable = run && place && Math.max(time, first.timestamp) >= place.time;

        if (usable && time < place.end + (place.last ? 0 : NEAR)) return run;
        const key = (await this.source.packets.getKeyPacket(time, VERIFY_KEYS)) ?? first;

        signal.throwIfAborted();
        if (this.closed) throw new PlayerError('The file was closed.');
        if (usable && key.timestamp <= (place.last ? place.time : place.end)) return run;
        run?.close();
        return (this.run = new Run(this.source, key));
    }
}
