// SPDX-License-Identifier: GPL-2.0-or-later

/** The part of the player that shows the picture. */

import type { Moment } from '../media/media';
import { Gpu } from '../render/gpu';
import { Scene } from '../render/scene';
import { shownSize, type Viewpoint } from '../render/viewpoint';
import { find } from './dom';

export class Stage {
    /** Whether any of it is on the screen. */
    visible = true;
    /** Whether the canvas has a picture of this file. */
    drawn = false;

    private readonly canvas: HTMLCanvasElement;
    private gpu: Gpu | null = null;
    private current: Scene | null = null;

    /** @param refresh asks for draw() to be called */
    constructor(
        private readonly element: HTMLElement,
        private readonly refresh: () => void,
    ) {
        this.canvas = find(element, 'canvas', HTMLCanvasElement);
        this.canvas.addEventListener('contextrestored', refresh);
        new ResizeObserver(refresh).observe(element);
        new IntersectionObserver((entries) => {
            this.visible = entries[entries.length - 1].isIntersecting;
            if (this.visible) refresh();
        }).observe(element);
    }

    get scene(): Scene | null {
        return this.current;
    }

    show(moment: Moment): void {
        const { width, height } = shownSize(moment.views[0].info, moment.look);

        if (this.gpu?.lost) this.closeGpu();
        this.current = new Scene((this.gpu ??= new Gpu(this.canvas, this.refresh)), moment);
        const panorama = this.current.rig.projection > 0;

        this.element.style.aspectRatio = panorama ? '' : `${width} / ${height}`;
        this.element.classList.toggle('panorama', panorama);
    }

    draw(viewpoint: Viewpoint): void {
        const { clientWidth, clientHeight } = this.element;

        if (this.current && this.gpu?.lost) this.show(this.current.moment);
        this.current?.draw(viewpoint, {
            width: devicePixelRatio * clientWidth,
            height: devicePixelRatio * clientHeight,
        });
        this.drawn = true;
    }

    clear(): void {
        this.closeGpu();
        this.current = null;
        this.drawn = false;
        this.canvas.width = this.canvas.height = 1;
    }

    private closeGpu(): void {
        this.gpu?.close();
        this.gpu = null;
    }
}
