// SPDX-License-Identifier: GPL-2.0-or-later

/** The little of WebGL2 that the player needs: textures, and shaders that run once for each pixel. */

import { PlayerError } from '../format/errors';
import type { Plane } from '../format/plane';

export type Format = 'R8UI' | 'R16UI' | 'R32UI' | 'RG16UI' | 'RGBA16UI' | 'RGB10_A2';
export type Uniforms = Readonly<Record<string, number | boolean | readonly number[] | Texture>>;

export interface Size {
    readonly width: number;
    readonly height: number;
}

/** Row 0 is the top of the picture. */
export interface Texture extends Size {
    readonly handle: WebGLTexture;
    readonly format: Format;
}

interface Program {
    readonly handle: WebGLProgram;
    readonly uniforms: readonly { name: string; type: number; location: WebGLUniformLocation | null }[];
}

const COVER = `#version 300 es
void main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }`;

const PREAMBLE = `#version 300 es
precision highp float;
precision highp int;
precision highp sampler2D;
precision highp usampler2D;

/* A texel, or the nearest that lies within a size. */
ivec4 at(usampler2D plane, ivec2 p, ivec2 size) { return ivec4(texelFetch(plane, clamp(p, ivec2(0), size - 1), 0)); }
`;

/** A browser gives a page only some 16 contexts, so all players draw with one, and copy the result. */
interface Device {
    readonly canvas: HTMLCanvasElement;
    readonly gl: WebGL2RenderingContext;
    readonly framebuffer: WebGLFramebuffer;
    readonly programs: Map<string, Program>;
    readonly mostSize: number;
}

let shared: Device | null = null;

function openDevice(): Device {
    const canvas = document.createElement('canvas');
    const gl = canvas.getContext('webgl2', { alpha: false, antialias: false, depth: false });

    if (!gl) throw new PlayerError('This browser has no WebGL2, or it is turned off.');
    canvas.width = canvas.height = 1;
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
    gl.disable(gl.DITHER);
    return {
        canvas,
        gl,
        framebuffer: gl.createFramebuffer(),
        programs: new Map(),
        mostSize: gl.getParameter(gl.MAX_TEXTURE_SIZE) as number,
    };
}

/** One player's textures, and its canvas. */
export class Gpu {
    private readonly device: Device;
    private readonly gl: WebGL2RenderingContext;
    private readonly textures = new Map<string, Texture>();

    /** @param onLost is called if the browser takes the context away; a new Gpu then gets a new one */
    constructor(
        private readonly canvas: HTMLCanvasElement,
        private readonly onLost: () => void,
    ) {
        if (!shared || shared.gl.isContextLost()) shared = openDevice();
        this.device = shared;
        this.gl = shared.gl;
        shared.canvas.addEventListener('webglcontextlost', onLost);
    }

    get lost(): boolean {
        return this.gl.isContextLost();
    }

    /** The texture of that name, which is made anew only if its format or size has changed. */
    texture(name: string, format: Format, { width, height }: Size): Texture {
        const { gl } = this;
        const old = this.textures.get(name);

        if (old?.format === format && old.width === width && old.height === height) return old;
        if (Math.max(width, height) > this.device.mostSize)
            throw new PlayerError(
                `The picture is too large for this device, whose limit is ${this.device.mostSize - 2} pixels a side.`,
            );
        const texture = { handle: gl.createTexture(), format, width, height };

        gl.deleteTexture(old?.handle ?? null);
        gl.bindTexture(gl.TEXTURE_2D, texture.handle);
        gl.texStorage2D(gl.TEXTURE_2D, 1, gl[format], width, height);
        gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
        gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
        this.textures.set(name, texture);
        return texture;
    }

    upload(
        name: string,
        plane: Pick<Plane, 'width' | 'height' | 'stride'> & { data: Plane['data'] | Uint32Array },
    ): Texture {
        const { gl } = this;
        const { data, width, height } = plane;
        const [format, type]: [Format, number] =
            data instanceof Uint8Array
                ? ['R8UI', gl.UNSIGNED_BYTE]
                : data instanceof Uint16Array
                  ? ['R16UI', gl.UNSIGNED_SHORT]
                  : ['R32UI', gl.UNSIGNED_INT];
        const texture = this.texture(name, format, plane);

        gl.bindTexture(gl.TEXTURE_2D, texture.handle);
        gl.pixelStorei(gl.UNPACK_ROW_LENGTH, plane.stride);
        gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, width, height, gl.RED_INTEGER, type, data);
        return texture;
    }

    /** Runs a fragment shader for each pixel of a texture. */
    run(shader: string, target: Texture, values: Uniforms): void {
        this.shade(shader, target, target, values);
    }

    /** Gives the player's canvas a size, and runs a fragment shader for each of its pixels. */
    present(shader: string, size: Size, values: Uniforms): void {
        const { canvas } = this;
        const { canvas: source } = this.device;
        const { width, height } = size;

        for (const side of ['width', 'height'] as const) {
            if (canvas[side] !== size[side]) canvas[side] = size[side];
            if (source[side] < size[side]) source[side] = size[side];
        }
        this.shade(shader, null, size, values);
        canvas
            .getContext('2d', { alpha: false })
            ?.drawImage(source, 0, source.height - height, width, height, 0, 0, width, height);
    }

    /** The first channel of an integer texture. */
    read(texture: Texture): Uint16Array {
        const { gl } = this;
        const texels = new Uint32Array(4 * texture.width * texture.height);

        this.bind(texture);
        gl.readPixels(0, 0, texture.width, texture.height, gl.RGBA_INTEGER, gl.UNSIGNED_INT, texels);
        return new Uint16Array(texels.length / 4).map((_, i) => texels[4 * i]);
    }

    close(): void {
        this.device.canvas.removeEventListener('webglcontextlost', this.onLost);
        for (const { handle } of this.textures.values()) this.gl.deleteTexture(handle);
        this.textures.clear();
    }

    private shade(shader: string, target: Texture | null, { width, height }: Size, values: Uniforms): void {
        const { gl } = this;
        const program = this.device.programs.get(shader) ?? this.compile(shader);
        let unit = 0;

        gl.useProgram(program.handle);
        for (const { name, type, location } of program.uniforms) {
            const value = values[name];

            if (typeof value === 'object' && 'handle' in value) {
                gl.activeTexture(gl.TEXTURE0 + unit);
                gl.bindTexture(gl.TEXTURE_2D, value.handle);
                gl.uniform1i(location, unit++);
            } else {
                this.setNumbers(location, type, typeof value === 'object' ? value : [Number(value)]);
            }
        }
        this.bind(target);
        gl.viewport(0, 0, width, height);
        gl.drawArrays(gl.TRIANGLES, 0, 3);
    }

    private bind(target: Texture | null): void {
        const { gl } = this;

        gl.bindFramebuffer(gl.FRAMEBUFFER, target && this.device.framebuffer);
        if (target)
            gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, target.handle, 0);
    }

    /** Matrices are given row by row. */
    private setNumbers(
        location: WebGLUniformLocation | null,
        type: number,
        numbers: readonly number[],
    ): void {
        const { gl } = this;

        switch (type) {
            case gl.FLOAT:
                gl.uniform1fv(location, numbers);
                break;
            case gl.FLOAT_VEC2:
                gl.uniform2fv(location, numbers);
                break;
            case gl.FLOAT_VEC3:
                gl.uniform3fv(location, numbers);
                break;
            case gl.FLOAT_VEC4:
                gl.uniform4fv(location, numbers);
                break;
            case gl.FLOAT_MAT3:
                gl.uniformMatrix3fv(location, true, numbers);
                break;
            case gl.INT_VEC2:
                gl.uniform2iv(location, numbers);
                break;
            default:
                gl.uniform1iv(location, numbers);
        }
    }

    private compile(fragment: string): Program {
        const { gl } = this;
        const handle = gl.createProgram();
        let log = '';

        for (const [kind, text] of [
            [gl.VERTEX_SHADER, COVER],
            [gl.FRAGMENT_SHADER, PREAMBLE + fragment],
        ] as const) {
            const shader = gl.createShader(kind);

            if (!shader) continue;
            gl.shaderSource(shader, text);
            gl.compileShader(shader);
            gl.attachShader(handle, shader);
            log += gl.getShaderInfoLog(shader) ?? '';
        }
        gl.linkProgram(handle);
        if (!gl.getProgramParameter(handle, gl.LINK_STATUS) && !gl.isContextLost())
            throw new PlayerError(
                `This device cannot run the player's shaders. ${log}${gl.getProgramInfoLog(handle) ?? ''}`,
            );

        const uniforms = Array.from(
            { length: Number(gl.getProgramParameter(handle, gl.ACTIVE_UNIFORMS)) },
            (_, i) => gl.getActiveUniform(handle, i),
        )
            .filter((uniform) => uniform !== null)
            .map(({ name, type }) => ({ name, type, location: gl.getUniformLocation(handle, name) }));
        const program = { handle, uniforms };

        this.device.programs.set(fragment, program);
        return program;
    }
}
