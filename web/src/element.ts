// SPDX-License-Identifier: GPL-2.0-or-later

/** The <mvd-player> element; doc/player.md describes its interface. */

import { Damage, explain } from './format/errors';
import type { Plane } from './format/plane';
import { DAMAGE_NOTICE } from './media/media';
import type { Rig } from './render/rig';
import { Session } from './session';
import { Controls } from './ui/controls';
import { find } from './ui/dom';
import { type Move, watchGestures } from './ui/gestures';
import { Messages } from './ui/messages';
import style from './ui/player.css';
import template from './ui/player.html';
import { adoptEarlyProperties, finite, PlayerProperties } from './ui/properties';
import { Stage } from './ui/stage';
import { reachOf } from './ui/steering';

/* Unlike a <style>, such a sheet passes a content security policy. */
const sheet = new CSSStyleSheet();

sheet.replaceSync(style);

export class MvdPlayer extends PlayerProperties {
    static readonly observedAttributes = ['src', 'loop', 'muted', 'mode', 'sway'];

    readonly #stage: Stage;
    readonly #controls: Controls;
    readonly #messages: Messages;
    /** What `src` or open() named last. It is opened again when the element comes back to a page. */
    #file: Blob | string | null = null;
    /** Where the next session begins. */
    #startTime: number | null = null;
    #session: Session | null = null;
    #error: string | null = null;
    #paused = true;
    #mayAutoplay = true;
    #request = 0;

    constructor() {
        super();
        const root = this.attachShadow({ mode: 'open', delegatesFocus: true });

        root.adoptedStyleSheets = [sheet];
        root.innerHTML = template;
        this.#stage = new Stage(find(root, '#stage', HTMLElement), this.refresh.bind(this));
        this.#controls = new Controls(this, root);
        this.#messages = new Messages(root);
        watchGestures(root, this.#steer.bind(this));
        for (const type of ['click', 'pointerup', 'keydown'])
            this.addEventListener(type, () => this.#session?.clock.allowSound());
        adoptEarlyProperties(this);
    }

    get currentTime(): number {
        return this.#session?.time ?? this.#startTime ?? 0;
    }
    set currentTime(seconds: number) {
        void this.seek(finite('currentTime', seconds));
    }

    get duration(): number {
        return this.#session?.duration ?? NaN;
    }
    get paused(): boolean {
        return this.#paused;
    }
    get views(): number {
        return this.rig?.size ?? 0;
    }
    get error(): string | null {
        return this.#error;
    }
    /** The file's title tag. */
    get fileTitle(): string {
        return this.#session?.media?.title ?? '';
    }

    protected get rig(): Rig | undefined {
        return this.#stage.scene?.rig;
    }

    connectedCallback(): void {
        this.#file ??= this.src || null;
        if (this.#file && !this.#session) void this.#load(this.#file);
        this.refresh();
    }

    disconnectedCallback(): void {
        /* An element that is only moved keeps playing. */
        queueMicrotask(() => {
            if (this.isConnected || !this.#session) return;
            this.#startTime = this.#session.time || null;
            this.#mayAutoplay &&= !this.#stage.scene;
            this.#close();
        });
    }

    attributeChangedCallback(name: string): void {
        if (name === 'src') this.#choose(this.src || null);
        if (name === 'src' && this.isConnected && this.#file) void this.#load(this.#file);
        if (this.#session) this.#session.clock.muted = this.muted;
        this.refresh();
    }

    /** Returns once the first picture, or the reason why there is none, is on show. */
    async open(file: Blob | string | URL): Promise<void> {
        const chosen = file instanceof Blob ? file : String(file);

        this.#choose(chosen);
        await this.#load(chosen);
    }

    play(): void {
        if (this.#error !== null) return;
        this.#session?.play();
        this.#setPaused(false);
    }

    pause(): void {
        this.#mayAutoplay = false;
        this.#session?.pause();
        this.#setPaused(true);
    }

    /** Returns once the picture of that time is on show. */
    async seek(seconds: number): Promise<void> {
        const time = finite('The time', seconds);

        if (!this.#session) this.#startTime = Math.max(time, 0);
        this.refresh();
        await this.#session?.seek(time);
        this.#draw();
    }

    /** The levels of a view's depth in the frame on show, after enlargement and restoration. */
    readDepth(view = 0): Plane {
        const { scene } = this.#stage;
        const index = finite('The view', view);

        if (!scene?.moment.views[index]) throw new RangeError(`There is no view ${view}`);
        return scene.readDepth(index);
    }

    protected refresh(): void {
        this.#request ||= requestAnimationFrame(this.#draw.bind(this));
    }

    /** What was asked of the file before does not hold for the new one. */
    #choose(file: Blob | string | null): void {
        if (this.#file) this.#startTime = null;
        this.#close();
        this.#file = file;
        this.#error = null;
        this.#mayAutoplay = true;
    }

    async #load(file: Blob | string): Promise<void> {
        const messages = this.#messages;

        this.#error = null;
        this.#session = new Session(file, this.#startTime, {
            loaded: this.#loaded.bind(this),
            show: (moment): void => {
                this.#stage.show(moment);
                this.refresh();
                this.#fire('timeupdate');
            },
            tick: (): void => {
                this.#updateControls();
                this.#fire('timeupdate');
            },
            ended: this.#ended.bind(this),
            status: messages.status.bind(messages),
            notify: messages.notify.bind(messages),
            failed: this.#fail.bind(this),
        });
        this.#startTime = null;
        this.#session.clock.muted = this.muted;
        await this.#session.opened;
    }

    #loaded(): void {
        const session = this.#session;

        /* Drawing may fail, and a listener may open another file. */
        this.#draw();
        if (this.#session === session) this.#fire('loadeddata');
        if (this.#session === session && (!this.#paused || (this.autoplay && this.#mayAutoplay))) this.play();
    }

    #close(): void {
        const session = this.#session;

        this.#session = null;
        session?.close();
        this.#stage.clear();
        this.#messages.clear();
        this.refresh();
        if (session) this.#setPaused(true);
    }

    #fail(error: unknown): void {
        const { message } = explain(error);

        this.#error = message;
        this.#close();
        this.#messages.error(message);
        this.dispatchEvent(new ErrorEvent('error', { message, error }));
    }

    #steer(move: Move): void {
        const { rig } = this;

        if (rig?.projection && !move.shifted && !this.#controls.stepping) {
            this.steering.turn(rig, move);
        } else if (rig) {
            this.steering.move(rig, move);
            this.sway = false;
        }
        this.refresh();
    }

    #ended(): boolean {
        if (this.loop) return true;
        this.#setPaused(true);
        this.#fire('ended');
        return false;
    }

    #setPaused(paused: boolean): void {
        if (paused === this.#paused) return;
        this.#paused = paused;
        this.refresh();
        this.#fire(paused ? 'pause' : 'play');
    }

    #fire(type: string): void {
        this.dispatchEvent(new Event(type));
    }

    #updateControls(): void {
        const media = this.#session?.media;
        const { scene } = this.#stage;
        const sound = !!media?.sound;

        this.#controls.update({
            ready: !!scene,
            sound,
            still: !sound && !!scene?.moment.last && scene.moment.time <= (media?.start ?? 0),
            panorama: !!scene?.rig.projection,
            reach: reachOf(this.views),
        });
    }

    #draw(): void {
        const { rig, steering } = this;
        const stage = this.#stage;

        cancelAnimationFrame(this.#request);
        this.#request = 0;
        this.#updateControls();
        steering.swaying = !!rig && this.sway;
        if (!rig || !stage.visible) return;
        try {
            stage.draw({ ...steering.current(rig), mode: this.mode });
        } catch (error) {
            if (error instanceof Damage && stage.drawn) this.#messages.notify(DAMAGE_NOTICE);
            else this.#fail(error);
        }
        if (steering.swaying) this.refresh();
    }
}

if (!customElements.get('mvd-player')) customElements.define('mvd-player', MvdPlayer);
