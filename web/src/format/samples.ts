// SPDX-License-Identifier: GPL-2.0-or-later

/** The samples SEI, as doc/formats.md specifies it: a depth map's holes and exact values. */

import { clamp } from '../numbers';
import { BinDecoder, Contexts, NumberContexts } from './bin-decoder';
import type { DepthInfo } from './depth-info';
import { damaged, type PlayerError, tooNew } from './errors';
import { UUID_SIZE } from './nal';
import type { Plane } from './plane';

const HEADER_SIZE = UUID_SIZE + 6;
const CRC_SIZE = 4;
const HAS_VALUES = 1;
const INTEGERS = 2;
const MARGIN = 2;
const TOP_LEVEL = 65535;

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, crc) => {
    for (let i = 0; i < 8; i++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    return crc;
});

function crc32(bytes: Uint8Array): number {
    return ~bytes.reduce((crc, byte) => (crc >>> 8) ^ CRC_TABLE[(crc ^ byte) & 255], -1) >>> 0;
}

function invalid(): PlayerError {
    return damaged("its depth's exact values cannot be read");
}

/** Reads the parts of the coded data; they must be asked for in the order in which they are stored. */
class Reader {
    private readonly count = new NumberContexts();
    private readonly gap = new NumberContexts();

    constructor(
        private readonly coder: BinDecoder,
        private readonly width: number,
        private readonly height: number,
    ) {}

    palette(integers: boolean): Float32Array {
        const size = this.coder.number(this.count);

        if (size > this.width * this.height) throw invalid();
        const keys = new Uint32Array(size);

        for (let i = 0, key = -1; i < size; i++) {
            key += 1 + this.coder.number(this.gap);
            if (key > (integers ? 0xffff : 0xffffffff)) throw invalid();
            keys[i] = key;
        }
        if (integers) return Float32Array.from(keys);
        return new Float32Array(keys.map((key) => (key >>> 31 ? key ^ 0x80000000 : ~key)).buffer);
    }

    /** Rendering needs to know where the holes are, but not which of the `kinds` values each has. */
    holes(kinds: number): Uint8Array {
        const holes = new Uint8Array(this.width * this.height);
        const mask = new Contexts(1024);
        const same = new Contexts(1);
        const kind = new NumberContexts();

        if (!kinds) return holes;
        this.scan((p, a, b, x, at) => {
            const context =
                p[x - 1] |
                (p[x - 2] << 1) |
                (a[x - 2] << 2) |
                (a[x - 1] << 3) |
                (a[x] << 4) |
                (a[x + 1] << 5) |
                (a[x + 2] << 6) |
                (b[x - 1] << 7) |
                (b[x] << 8) |
                (b[x + 1] << 9);

            holes[at] = this.coder.bit(mask, context);
            if (holes[at] && kinds > 1 && !this.coder.bit(same, 0) && this.coder.number(kind) >= kinds)
                throw invalid();
            return holes[at];
        });
        return holes;
    }

    /** Gives each pixel that is no hole its entry of `table`. */
    values(holes: Uint8Array, table: Uint16Array): Uint16Array {
        const { coder, width } = this;
        const result = new Uint16Array(holes.length);
        const close = new Contexts(5 ** 4 * 3 ** 2 * 4);
        const beyond = Array.from({ length: 24 }, () => new NumberContexts());

        this.scan((p, a, b, x, at) => {
            const left = p[x - 1],
                above = a[x],
                corner = a[x - 1],
                right = a[x + 1];

            if (holes[at]) return at >= width && !holes[at - width] ? above : left;
            const guess = clamp(left + above - corner, Math.min(left, above), Math.max(left, above));
            const context =
                4 *
                (1125 * (clamp(left - guess, -2, 2) + 2) +
                    225 * (clamp(above - guess, -2, 2) + 2) +
                    45 * (clamp(corner - guess, -2, 2) + 2) +
                    9 * (clamp(right - guess, -2, 2) + 2) +
                    3 * (clamp(p[x - 2] - guess, -1, 1) + 1) +
                    clamp(b[x] - guess, -1, 1) +
                    1);
            let index = guess;

            if (!coder.bit(close, context)) {
                const negative = coder.bit(close, context + 1);
                const activity = Math.abs(left - corner) + Math.abs(above - corner) + Math.abs(right - above);
                const far = coder.bit(close, context + 2 + negative);
                const size = far ? 2 + coder.number(beyond[clamp(31 - Math.clz32(activity), 0, 23)]) : 1;

                index += negative ? -size : size;
            }
            if (index < 0 || index >= table.length) throw invalid();
            result[at] = table[index];
            return index;
        });
        return result;
    }

    /** Visits each pixel with the grid's current row and the two above it, and stores what it returns. */
    private scan(
        visit: (p: Int32Array, a: Int32Array, b: Int32Array, x: number, at: number) => number,
    ): void {
        const end = MARGIN + this.width;
        let [p, a, b] = [0, 1, 2].map(() => new Int32Array(end + MARGIN));

        for (let y = 0, at = 0; y < this.height; y++) {
            [p, a, b] = [b, p, a];
            p.fill(a[MARGIN], 0, MARGIN);
            a.fill(a[end - 1], end);
            for (let x = MARGIN; x < end; x++) p[x] = visit(p, a, b, x, at++);
        }
    }
}

/** Where a source's value lies among the levels, from 0 to 1. */
function levelOf(info: DepthInfo, value: number): number {
    const whole = info.sourceBits > 16 ? 1 : 2 ** info.sourceBits - 1;
    const [far, near] = info.sourceFar === info.sourceNear ? [0, whole] : [info.sourceFar, info.sourceNear];
    const back = info.sourceUnit && value < 0 ? 1 : clamp((value - near) / (far - near), 0, 1);
    const { sourceRatio: ratio, sourceShift: shift } = info;

    if (!info.sourceCurve) return 1 - back;
    const distance =
        info.sourceCurve === 1
            ? 1 + (ratio - 1) * back
            : (1 + shift) * ((ratio + shift) / (1 + shift)) ** back - shift;

    return (ratio / distance - 1) / (ratio - 1);
}

function roundToEven(value: number): number {
    return value % 2 === 0.5 ? value - 0.5 : Math.round(value);
}

/** Gives each run of holes the level of its farther neighbour in the row. */
function fillHoles(levels: Uint16Array, holes: Uint8Array): void {
    for (let x = 0; x < holes.length; x++) {
        const first = x;

        while (x < holes.length && holes[x]) x++;
        if (x === first) continue;
        const level = Math.min(first ? levels[first - 1] : Infinity, x < holes.length ? levels[x] : Infinity);

        levels.fill(level === Infinity ? 0 : level, first, x);
    }
}

/** Gives each row of holes alone the farther levels of the nearest rows above and below that have depth. */
function fillRows(levels: Uint16Array, holes: Uint8Array, width: number): void {
    const empty = (at: number): boolean => !holes.subarray(at, at + width).includes(0);

    for (let at = 0; at < levels.length; at += width) {
        const first = at;

        while (at < levels.length && empty(at)) at += width;
        if (at - first === levels.length) return;
        const above = first ? first - width : at;
        const below = at < levels.length ? at : above;

        for (let i = first; i < at; i++)
            levels[i] = Math.min(levels[above + (i % width)], levels[below + (i % width)]);
    }
}

/** The 16-bit levels of a frame whose `exact` field is set, at the size of its source. */
export function exactLevels(info: DepthInfo, message: Uint8Array | undefined): Plane {
    if (!message) throw damaged("its depth's exact values are missing");
    if (message[UUID_SIZE] !== 1) throw tooNew('samples SEI', message[UUID_SIZE]);

    const fields = new DataView(message.buffer, message.byteOffset, message.length);
    const end = message.length - CRC_SIZE;
    const flags = message[UUID_SIZE + 1];
    const width = info.sourceWidth || info.width;
    const height = info.sourceHeight || info.height;

    if (end < HEADER_SIZE || fields.getUint32(end) !== crc32(message.subarray(0, end))) throw invalid();
    if (fields.getUint16(UUID_SIZE + 2) !== width || fields.getUint16(UUID_SIZE + 4) !== height)
        throw invalid();
    if (!(flags & HAS_VALUES)) throw invalid();

    const integers = (flags & INTEGERS) !== 0;
    const reader = new Reader(new BinDecoder(message.subarray(HEADER_SIZE, end)), width, height);
    const holes = reader.holes(reader.palette(integers).length);
    const table = Uint16Array.from(reader.palette(integers), (value) =>
        roundToEven(TOP_LEVEL * levelOf(info, value)),
    );
    const data = reader.values(holes, table);

    for (let at = 0; at < data.length; at += width)
        fillHoles(data.subarray(at, at + width), holes.subarray(at, at + width));
    if (info.continueRows) fillRows(data, holes, width);
    return { data, width, height, stride: width, bits: 16 };
}
