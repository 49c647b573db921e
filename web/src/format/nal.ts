// SPDX-License-Identifier: GPL-2.0-or-later

/** Finding the layers, and ffmvd's SEI messages, in the packets of an H.264 or HEVC track. */

import { damaged } from './errors';

export interface Framing {
    readonly hevc: boolean;
    /** Bytes in the length before each NAL unit; 0 for start codes, as in MPEG-TS. */
    readonly lengthSize: number;
}

/** The payloads of a packet's messages, from the version byte on. */
export interface Messages {
    depth?: Uint8Array;
    /** This one keeps its UUID, which its CRC covers. */
    samples?: Uint8Array;
    enhancement?: Uint8Array;
}

export const UUID_SIZE = 16;

interface Unit {
    /** With the length or the start code. */
    readonly bytes: Uint8Array;
    readonly nal: Uint8Array;
    readonly type: number;
    readonly layer: number;
}

const H264_SEI = 6;
const HEVC_SPS = 33;
const HEVC_PPS = 34;
const HEVC_SEI = 39;
const HEVC_FIRST_NON_SLICE = 32;
const USER_DATA_UNREGISTERED = 5;
const UUID_START = [0x66, 0x66, 0x6d, 0x76, 0x64, 0xd3, 0x4e, 0x71, 0x9b, 0x52, 0xc8, 0x17, 0xa4, 0x3d, 0xe6];
const KINDS: Partial<Record<number, keyof Messages>> = {
    0x8f: 'depth',
    0x90: 'samples',
    0x91: 'enhancement',
};

/** @param record the track's avcC or hvcC, or nothing if its packets have start codes */
export function framingOf(hevc: boolean, record: Uint8Array): Framing {
    return { hevc, lengthSize: record.length ? (record[hevc ? 21 : 4] & 3) + 1 : 0 };
}

/** Where the next start code begins, or else the packet's end. */
function startCode(packet: Uint8Array, from: number): number {
    for (let at = packet.indexOf(1, from + 2); at >= 0; at = packet.indexOf(1, at + 1))
        if (!packet[at - 1] && !packet[at - 2]) return at - 2;
    return packet.length;
}

export function* units(packet: Uint8Array, { hevc, lengthSize }: Framing): Generator<Unit> {
    const prefix = lengthSize || 3;

    for (let at = lengthSize ? 0 : startCode(packet, 0); at + prefix < packet.length;) {
        const start = at + prefix;
        const end = lengthSize
            ? start + packet.subarray(at, start).reduce((sum, byte) => 256 * sum + byte, 0)
            : startCode(packet, start);
        const nal = packet.subarray(start, end);

        if (end > packet.length) throw damaged('a packet is cut short');
        if (nal.length)
            yield {
                bytes: packet.subarray(at, end),
                nal,
                type: hevc ? (nal[0] >> 1) & 63 : nal[0] & 31,
                layer: hevc ? ((nal[0] & 1) << 5) | (nal[1] >> 3) : 0,
            };
        at = end;
    }
}

/** How many views a packet has pictures of, as the layers of MV-HEVC. */
export function countLayers(packet: Uint8Array, framing: Framing): number {
    const slices = [...units(packet, framing)].filter(({ type }) => type < HEVC_FIRST_NON_SLICE);

    return 1 + slices.reduce((most, { layer }) => Math.max(most, layer), 0);
}

/**
 * The packet with only its base layer and one other, which becomes layer 1; see doc/inter-view.md.
 *
 * @param second that layer, or 0 for none
 */
export function pickLayers(packet: Uint8Array, framing: Framing, second: number): Uint8Array {
    const all = [...units(packet, framing)];

    if (all.every(({ layer }) => layer <= Math.min(second, 1))) return packet;
    const kept = all.filter(
        ({ layer, type }) => !layer || layer === second || (second && [HEVC_SPS, HEVC_PPS].includes(type)),
    );
    const result = new Uint8Array(kept.reduce((sum, { bytes }) => sum + bytes.length, 0));
    let end = 0;

    for (const { bytes, nal, layer } of kept) {
        result.set(bytes, end);
        end += bytes.length;
        if (layer) result[end - nal.length + 1] = (1 << 3) | (nal[1] & 7);
    }
    return result;
}

/** Removes the emulation prevention bytes. */
export function unescaped(bytes: Uint8Array): Uint8Array {
    const result = new Uint8Array(bytes.length);
    let size = 0;
    let zeros = 0;

    for (const byte of bytes) {
        if (zeros < 2 || byte !== 3) result[size++] = byte;
        zeros = byte ? 0 : zeros + 1;
    }
    return result.subarray(0, size);
}

function* userData(sei: Uint8Array): Generator<Uint8Array> {
    let at = 0;
    const number = (): number => {
        let sum = 0;

        while (sei[at] === 255) sum += sei[at++];
        return sum + sei[at++];
    };

    while (at + 2 < sei.length) {
        const type = number();
        const size = number();

        if (type === USER_DATA_UNREGISTERED) yield sei.subarray(at, at + size);
        at += size;
    }
}

/** The messages of one of a packet's layers. */
export function findMessages(packet: Uint8Array, framing: Framing, layer = 0): Messages {
    const messages: Messages = {};

    for (const unit of units(packet, framing)) {
        if (unit.type !== (framing.hevc ? HEVC_SEI : H264_SEI) || unit.layer !== layer) continue;
        for (const payload of userData(unescaped(unit.nal.subarray(framing.hevc ? 2 : 1)))) {
            const kind = KINDS[payload[UUID_SIZE - 1]];

            if (kind && payload.length > UUID_SIZE && UUID_START.every((byte, i) => payload[i] === byte))
                messages[kind] = kind === 'samples' ? payload : payload.subarray(UUID_SIZE);
        }
    }
    return messages;
}
