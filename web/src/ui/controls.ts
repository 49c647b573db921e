// SPDX-License-Identifier: GPL-2.0-or-later

/** The buttons and sliders under the picture. They use only the element's public interface. */

import type { MvdPlayer } from '../element';
import type { Mode } from '../render/viewpoint';
import { find } from './dom';
import { watchKeys } from './keys';
import { watchOverlay } from './overlay';

const TOGGLES = ['sway', 'loop', 'muted'] as const;
const SKIP_SECONDS = 5;

export interface ControlState {
    readonly ready: boolean;
    readonly still: boolean;
    readonly sound: boolean;
    readonly panorama: boolean;
    /** The ends of the position's slider. */
    readonly reach: readonly [number, number];
}

function clockText(seconds: number): string {
    const [hours, ...rest] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
    const [mm, ss] = rest.map((part) => String(part).padStart(2, '0'));

    return hours ? `${hours}:${mm}:${ss}` : `${rest[0]}:${ss}`;
}

/** The time and the duration, which read the same at the end. */
function clockTexts({ currentTime, duration }: MvdPlayer): string[] {
    const total = Math.round(duration) || 0;

    return [currentTime >= duration ? total : Math.floor(currentTime + 0.001), total].map(clockText);
}

export class Controls {
    /** Whether a plain drag in a panorama takes a step, for those who have no Shift key. */
    stepping = false;

    /** Set while the seek bar's thumb is held. */
    private scrub: { readonly wasPlaying: boolean } | null = null;

    constructor(
        private readonly player: MvdPlayer,
        private readonly root: ShadowRoot,
    ) {
        const toggle = (name: (typeof TOGGLES)[number]) => (): boolean => (player[name] = !player[name]);
        const centre = player.centre.bind(player);
        const togglePlay = this.togglePlay.bind(this);
        const toggleFullScreen = this.toggleFullScreen.bind(this);

        this.part('play').onclick = togglePlay;
        this.part('centre').onclick = centre;
        this.part('fullscreen').onclick = toggleFullScreen;
        this.part('fullscreen').hidden = !document.fullscreenEnabled;
        this.part('step').onclick = (): void => {
            this.stepping = !this.stepping;
            this.part('step').ariaPressed = String(this.stepping);
        };
        for (const name of TOGGLES) this.part(name).onclick = toggle(name);
        this.watchInputs();
        watchOverlay(player, this.part('frame'));
        watchKeys(root, {
            ' ': togglePlay,
            j: () => (player.currentTime -= SKIP_SECONDS),
            l: () => (player.currentTime += SKIP_SECONDS),
            m: toggle('muted'),
            s: toggle('sway'),
            c: centre,
            f: toggleFullScreen,
        });
    }

    update(state: ControlState): void {
        const { player } = this;
        const seek = this.slider('seek');
        const times = clockTexts(player);
        const mode = find(this.root, '#mode', HTMLSelectElement);

        this.part('controls').toggleAttribute('disabled', !state.ready);
        this.part('transport').hidden = this.part('loop').hidden = state.still;
        this.part('muted').hidden = !state.sound;
        this.part('step').hidden = !state.panorama;
        this.write('play', player.paused && !this.scrub?.wasPlaying ? 'Play' : 'Pause');
        this.write('time', times.join(' / '));
        seek.max = String(player.duration || 0);
        seek.ariaValueText = times.join(' of ');
        if (!this.scrub) seek.valueAsNumber = player.currentTime;
        this.markCameras(state.reach);
        for (const name of ['position', 'strength'] as const) {
            this.slider(name).valueAsNumber = player[name];
            this.write(`${name}-value`, player[name].toFixed(2).replace('-0.00', '0.00'));
        }
        /* Setting it would close the list while the viewer chooses. */
        if (mode.value !== player.mode) mode.value = player.mode;
        for (const name of TOGGLES) this.part(name).ariaPressed = String(player[name]);
    }

    private part(id: string): HTMLElement {
        return find(this.root, `#${id}`, HTMLElement);
    }

    private slider(id: string): HTMLInputElement {
        return find(this.root, `#${id}`, HTMLInputElement);
    }

    /** Replacing a button's text between press and release would lose the click in some browsers. */
    private write(id: string, text: string): void {
        if (this.part(id).textContent !== text) this.part(id).textContent = text;
    }

    private watchInputs(): void {
        const { player } = this;
        const [seek, position, strength] = ['seek', 'position', 'strength'].map((id) => this.slider(id));
        const mode = find(this.root, '#mode', HTMLSelectElement);

        seek.oninput = (): number => (player.currentTime = seek.valueAsNumber);
        seek.onpointerdown = this.holdThumb.bind(this);
        position.oninput = (): void => {
            player.position = position.valueAsNumber;
            player.sway = false;
        };
        strength.oninput = (): number => (player.strength = strength.valueAsNumber);
        mode.oninput = (): Mode => (player.mode = mode.value as Mode);
    }

    /** The clip stands still until the thumb is let go, wherever that happens. */
    private holdThumb({ button }: PointerEvent): void {
        const { player } = this;
        const held = new AbortController();

        if (button || this.scrub) return;
        const scrub = (this.scrub = { wasPlaying: !player.paused });
        const release = (): void => {
            held.abort();
            this.scrub = null;
            if (scrub.wasPlaying && (player.loop || player.currentTime < player.duration)) player.play();
            else void player.seek(player.currentTime);
        };

        player.pause();
        for (const type of ['pointerup', 'pointercancel'])
            addEventListener(type, release, { capture: true, signal: held.signal });
    }

    /** Puts a mark under the position's slider for each camera, and lights the one that the viewer is at. */
    private markCameras([least, most]: readonly number[]): void {
        const { views, position, elevation, advance } = this.player;
        const slider = this.slider('position');
        const marks = this.part('cameras');

        [slider.min, slider.max] = [String(least), String(most)];
        if (marks.children.length !== views)
            marks.replaceChildren(...Array.from({ length: views }, () => document.createElement('i')));
        for (const [view, mark] of [...marks.children].entries())
            mark.classList.toggle('here', view === position && !elevation && !advance);
    }

    private togglePlay(): void {
        if (this.player.paused) this.player.play();
        else this.player.pause();
    }

    private toggleFullScreen(): void {
        if (this.player.matches(':fullscreen')) void document.exitFullscreen();
        else if (document.fullscreenEnabled) void this.player.requestFullscreen();
    }
}
