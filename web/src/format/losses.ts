// SPDX-License-Identifier: GPL-2.0-or-later

/**
 * Noticing that packets are missing. A demuxer passes over damage in silence, and H.264 decoders then
 * predict from the wrong pictures without a word. web/decoder/decoder.c sees to HEVC.
 */

import { damaged } from './errors';
import { type Framing, unescaped, units } from './nal';

const SLICES = [1, 5];
const SPS = 7;
/** Where the first SPS starts in an avcC. */
const RECORD_SPS = 8;
/** Enough for the fields that are read here. */
const HEADER_BYTES = 32;
const HIGH_PROFILE = 100;
/** A NAL unit never ends with a zero byte, but some muxers leave a few after it. */
const MAX_ZEROS = 32;

/** The start of a NAL unit's payload. Beyond it, all bits are 1. */
class Bits {
    private readonly bytes: Uint8Array;
    private at = 0;

    constructor(nal: Uint8Array) {
        this.bytes = unescaped(nal.subarray(1, HEADER_BYTES));
    }

    fixed(count: number): number {
        let value = 0;

        for (const end = this.at + count; this.at < end; this.at++)
            value = 2 * value + (((this.bytes.at(this.at >> 3) ?? 255) >> (7 - (this.at & 7))) & 1);
        return value;
    }

    golomb(): number {
        let zeros = 0;

        while (!this.fixed(1)) zeros++;
        return 2 ** zeros - 1 + this.fixed(zeros);
    }
}

/** @returns the bits of frame_num, or 0 if the SPS has rare features that would be in the way */
function frameNumBits(sps: Uint8Array): number {
    const bits = new Bits(sps);
    const profile = bits.fixed(24) >> 16;

    bits.golomb(); /* seq_parameter_set_id */
    if (profile >= HIGH_PROFILE) {
        const separatePlanes = bits.golomb() === 3 && bits.fixed(1);

        bits.golomb(); /* bit_depth_luma_minus8 */
        bits.golomb(); /* bit_depth_chroma_minus8 */
        const scalingMatrices = bits.fixed(2) & 1;

        if (separatePlanes || scalingMatrices) return 0;
    }
    return Math.min(bits.golomb() + 4, 16);
}

export class LossDetector {
    private numBits: number;
    /** The frame_num of the last reference picture. */
    private reference = 0;

    constructor(
        private readonly framing: Framing,
        record: Uint8Array,
    ) {
        this.numBits = record.length && !framing.hevc ? frameNumBits(record.subarray(RECORD_SPS)) : 0;
    }

    /** Takes each packet from a keyframe on, and throws if a picture that it may need has not come. */
    check(packet: Uint8Array, key: boolean): void {
        const all = [...units(packet, this.framing)];

        if (!all.length) throw damaged('a packet is empty');
        if (
            this.framing.lengthSize &&
            packet.length > MAX_ZEROS &&
            !packet.subarray(-MAX_ZEROS).some(Boolean)
        )
            throw damaged('a packet ends in a hole');
        if (this.framing.hevc) return;
        const sps = all.find(({ type }) => type === SPS);
        const slice = all.find(({ type }) => SLICES.includes(type));

        if (sps) this.numBits = frameNumBits(sps.nal);
        if (!slice || !this.numBits) return;
        const bits = new Bits(slice.nal);

        /* first_mb_in_slice, slice_type and pic_parameter_set_id */
        for (let i = 0; i < 3; i++) bits.golomb();
        const frameNum = bits.fixed(this.numBits);

        if (!key && ((frameNum - this.reference) & (2 ** this.numBits - 1)) > 1)
            throw damaged('pictures are missing');
        if (slice.nal[0] >> 5) this.reference = frameNum;
    }
}
