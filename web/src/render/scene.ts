// SPDX-License-Identifier: GPL-2.0-or-later

/** Drawing a moment from a viewpoint. */

import { PANORAMA } from '../format/depth-info';
import type { Plane } from '../format/plane';
import type { Look, Moment } from '../media/media';
import { clamp } from '../numbers';
import colourShader from './colour.glsl';
import { correction, type Fit, fitExposure, MATCHED } from './exposure';
import fillShader from './fill.glsl';
import type { Gpu, Size, Texture, Uniforms } from './gpu';
import presentShader from './present.glsl';
import { type Depth, restoreDepth } from './restore';
import { relate, Rig } from './rig';
import traceShader from './trace.glsl';
import { type Eye, flatEye, panoramaEye, shownSize, type Viewpoint } from './viewpoint';
import widenShader from './widen.glsl';

/** The least step in disparity that is an outline. */
const OUTLINE = 1.5;
const NEAREST = 32767;
/** Pixels on the longer side of a view into a panorama. */
const MOST_PANORAMA_SIZE = 1920;

/** The shares of red and of blue in luma. */
const LUMA_SHARES: Partial<Record<string, readonly number[]>> = {
    bt709: [0.2126, 0.0722],
    'bt2020-ncl': [0.2627, 0.0593],
};
const BT601 = [0.299, 0.114];

const GREY = { toRgb: [1, 0, 0, 1, 0, 0, 1, 0, 0], black: [0, 0, 0] };

const FLAT_SHADER = `#define PANORAMA 0\n${traceShader}`;
const PANORAMA_SHADER = `#define PANORAMA 1\n${traceShader}`;

/** A view, ready to be traced. */
interface Source extends Depth {
    readonly widened: Texture;
    readonly colour: Texture;
}

function colourConversion({ matrix, fullRange }: Look, { width, height }: Size): Uniforms {
    /* Players take untagged video for BT.709 if it is of high definition. */
    const [red, blue] = LUMA_SHARES[matrix ?? (width >= 1280 || height > 576 ? 'bt709' : '')] ?? BT601;
    const green = 1 - red - blue;
    const y = 256 / (fullRange ? 255 : 219);
    const [u, v] = [blue, red].map((share) => (2 * (1 - share) * 256) / (fullRange ? 255 : 224));

    return {
        toRgb: [y, 0, v, y, (-u * blue) / green, (-v * red) / green, y, u, 0],
        black: [fullRange ? 0 : 1 / 16, 0.5, 0.5],
    };
}

/** One moment on the GPU. A view is prepared when an eye first needs it. */
export class Scene {
    readonly rig: Rig;
    private readonly sources = new Map<number, Source>();
    private readonly fits = new Map<number, Fit[]>();

    constructor(
        private readonly gpu: Gpu,
        readonly moment: Moment,
    ) {
        this.rig = new Rig(moment.views.map((view) => view.info));
    }

    /** @param room the device pixels that the picture may take; a much larger picture is drawn smaller */
    draw(viewpoint: Viewpoint, room: Size): void {
        const { gpu, rig } = this;
        const { look } = this.moment;
        const { mode } = viewpoint;
        const { info } = this.moment.views[0];
        const columns = mode === 'sbs' ? 2 : 1;
        const size = this.sizeWithin({ width: room.width / columns, height: room.height });
        const sides = (mode === 'sbs' || mode === 'anaglyph' ? [-0.5, 0.5] : [0]).map(
            (side) => side + viewpoint.lean,
        );
        const eyes = sides.map((side) =>
            rig.projection
                ? panoramaEye(rig, size, viewpoint, side)
                : flatEye(rig, look, info, size, viewpoint, side),
        );
        const pictures = eyes.map((eye, i) =>
            this.trace(eye, gpu.texture(`eye ${i}`, 'RGBA16UI', size), mode === 'depth'),
        );
        const atCamera = ({ position, inLine }: Eye): boolean =>
            inLine && Number.isInteger(position) && position >= 0 && position < rig.size;

        gpu.present(
            presentShader,
            { width: columns * size.width, height: size.height },
            {
                ...(mode === 'depth' ? GREY : colourConversion(look, info)),
                left: pictures[0],
                right: pictures[pictures.length - 1],
                anaglyph: mode === 'anaglyph',
                soften: mode !== 'depth' && !eyes.every(atCamera),
                outline: this.outline,
            },
        );
    }

    /** A view's depth after enlargement and restoration. */
    readDepth(view: number): Plane {
        const { levels, bits } = this.source(view);

        return {
            data: this.gpu.read(levels),
            width: levels.width,
            height: levels.height,
            stride: levels.width,
            bits,
        };
    }

    /** In the nearness of the eyes' pictures. */
    private get outline(): number {
        return Math.min((NEAREST * OUTLINE) / (this.rig.range[1] - this.rig.range[0]), NEAREST);
    }

    private sizeWithin(room: Size): Size {
        const whole = this.rig.projection ? room : shownSize(this.moment.views[0].info, this.moment.look);
        /* At a ratio that is not whole, the eye's pixels would beat against the source's along outlines. */
        const ratio = this.rig.projection
            ? Math.max(room.width, room.height) / MOST_PANORAMA_SIZE
            : Math.floor(Math.max(whole.width / room.width, whole.height / room.height));
        const [width, height] = [whole.width, whole.height].map(
            (length) => Math.round(length / Math.max(ratio, 1)) || 1,
        );

        return { width, height };
    }

    private source(index: number): Source {
        const { gpu } = this;
        const known = this.sources.get(index);

        if (known) return known;
        const view = this.moment.views[index];
        const [luma, chroma] = view.texture;
        const [planeY, planeU, planeV] = view.texture.map((plane, i) => gpu.upload(`plane ${i}`, plane));
        const chromaShift = [Number(chroma.width < luma.width), Number(chroma.height < luma.height)];
        const colours = { planeY, planeU, planeV, chromaShift, colourBits: luma.bits };
        const depth = restoreDepth(gpu, `view ${index}`, view, colours);
        const widened = gpu.texture(`view ${index} widened`, 'RG16UI', view.info);
        const colour = gpu.texture(`view ${index} colour`, 'RGB10_A2', view.info);
        const source = { ...depth, widened, colour };

        gpu.run(widenShader, widened, {
            depth: depth.levels,
            planeY,
            outline: OUTLINE / this.rig.disparities(index, depth.bits)[1],
        });
        gpu.run(colourShader, colour, colours);
        this.sources.set(index, source);
        return source;
    }

    private exposure(first: number): Fit[] {
        const fits = this.fits.get(first) ?? fitExposure(this.rig, this.moment.views, first);

        this.fits.set(first, fits);
        return fits;
    }

    private trace(eye: Eye, target: Texture, showDepth: boolean): Texture {
        const { rig } = this;
        const first = rig.pairAt(eye.position);
        const share = rig.size > 1 ? clamp(eye.position - first, 0, 1) : 0;
        /* In line with the cameras and at or beyond one, the other could add nothing but blur. */
        const two = rig.size > 1 && !(eye.inLine && Number.isInteger(share));
        const fits = two && !rig.projection ? this.exposure(first) : [MATCHED, MATCHED, MATCHED];
        const describe = (name: string, side: number): Uniforms => {
            const index = first + (two ? side : share);
            const source = this.source(index);
            const camera = rig.camera(index);
            const { turn, origin } = relate(eye.camera, camera);
            const corrections = fits.map((fit) => correction(fit, side, share));

            return {
                [`${name}.turn`]: turn,
                [`${name}.origin`]: origin,
                [`${name}.lens`]: camera.lens,
                [`${name}.disparity`]: rig.disparities(index, source.bits),
                [`${name}.gain`]: corrections.map(({ gain }) => gain),
                [`${name}.offset`]: corrections.map(({ offset }) => offset),
                [`depth${name.toUpperCase()}`]: showDepth ? source.levels : source.widened,
                [`colour${name.toUpperCase()}`]: source.colour,
            };
        };

        const traced = this.gpu.texture('traced', 'RGBA16UI', target);
        const toSource = relate(rig.camera(first + Math.round(share)), eye.camera).origin;

        this.gpu.run(rig.projection ? PANORAMA_SHADER : FLAT_SHADER, traced, {
            ...describe('a', 0),
            ...describe('b', 1),
            rays: eye.rays,
            range: rig.range,
            channel: Number(!showDepth && !eye.inLine),
            wraps: rig.projection === PANORAMA,
            two,
            share,
            showDepth,
        });
        this.gpu.run(fillShader, target, { traced, toSource, rays: eye.rays, outline: this.outline });
        return target;
    }
}
