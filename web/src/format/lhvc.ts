// SPDX-License-Identifier: GPL-2.0-or-later

/** MP4 and MOV keep the parameter sets of MV-HEVC's second layer in the box lhvC, which mediabunny skips. */

/** Gives fewer bytes only at the end of the file. */
export type ReadBytes = (start: number, end: number) => Promise<Uint8Array>;

const MAX_MOOV_BYTES = 256 << 20;
/** A fragmented file has its moov at the start, and any other has only a few boxes. */
const MAX_TOP_BOXES = 32;
const MAX_HEADER = 16;

/** The boxes from a track down to its sample entry, each with the bytes that come before its children. */
const PATH = [
    [/mdia/, 0],
    [/minf/, 0],
    [/stbl/, 0],
    [/stsd/, 8],
    [/hvc1|hev1/, 78],
    [/lhvC/, 0],
] as const;

/** Where each record has its count of arrays, which follow. */
const HVCC_COUNT = 22;
const LHVC_COUNT = 5;

interface Header {
    readonly type: string;
    /** Of the header, and of the whole box. */
    readonly length: number;
    readonly size: number;
}

function numberAt(bytes: Uint8Array, at: number, length: number): number {
    return bytes.subarray(at, at + length).reduce((sum, byte) => 256 * sum + byte, 0);
}

function headerOf(bytes: Uint8Array): Header | null {
    const large = numberAt(bytes, 0, 4) === 1;
    const [length, size] = large ? [16, numberAt(bytes, 8, 8)] : [8, numberAt(bytes, 0, 4)];

    if (bytes.length < length || size < length) return null;
    return { type: String.fromCharCode(...bytes.subarray(4, 8)), length, size };
}

/** The contents of the boxes of a type. */
function children(parent: Uint8Array, type: RegExp): Uint8Array[] {
    const found = [];

    for (let at = 0, header; (header = headerOf(parent.subarray(at))); at += header.size)
        if (type.test(header.type)) found.push(parent.subarray(at + header.length, at + header.size));
    return found;
}

/** @returns the contents of the moov box, or nothing if there is none */
export async function readMoov(read: ReadBytes): Promise<Uint8Array> {
    for (let i = 0, at = 0; i < MAX_TOP_BOXES; i++) {
        const header = headerOf(await read(at, at + MAX_HEADER));

        if (!header) break;
        if (header.type === 'moov' && header.size <= MAX_MOOV_BYTES)
            return read(at + header.length, at + header.size);
        at += header.size;
    }
    return new Uint8Array();
}

/** A track's hvcC with the parameter sets of its lhvC added, which is how libavcodec takes them. */
export function withLayerSets(hvcc: Uint8Array, moov: Uint8Array, trackId: number): Uint8Array {
    const tracks = children(moov, /trak/).filter((track) =>
        children(track, /tkhd/).some((header) => numberAt(header, header[0] ? 20 : 12, 4) === trackId),
    );
    const lhvc = PATH.reduce(
        (boxes, [type, skip]) => boxes.flatMap((box) => children(box, type)).map((box) => box.subarray(skip)),
        tracks,
    ).at(0);

    if (!lhvc || lhvc.length <= LHVC_COUNT) return hvcc;
    const record = Uint8Array.from([...hvcc, ...lhvc.subarray(LHVC_COUNT + 1)]);

    record[HVCC_COUNT] += lhvc[LHVC_COUNT];
    return record;
}
