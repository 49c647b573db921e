// SPDX-License-Identifier: GPL-2.0-or-later

/** On a full screen or a low one, the controls lie over the picture, and fade while nobody uses them. */

const IDLE_MILLISECONDS = 2500;
/** A phone that is held sideways. The stand-alone page and the style sheet have the same rule. */
const LOW_SCREEN = '(max-height: 480px) and (orientation: landscape)';

export function watchOverlay(player: HTMLElement, frame: HTMLElement): void {
    const { classList } = frame;
    let timer = 0;
    let waking = false;
    const stir = (): void => {
        classList.remove('idle');
        clearTimeout(timer);
        timer = setTimeout(() => {
            classList.add('idle');
        }, IDLE_MILLISECONDS);
    };
    const place = (): void => {
        classList.toggle('overlay', player.matches(':fullscreen') || matchMedia(LOW_SCREEN).matches);
        stir();
    };

    player.addEventListener('pointerdown', () => {
        waking = classList.contains('overlay') && classList.contains('idle');
    });
    /* A tap's click is aimed when the finger lifts, and would press a control that it has just woken. */
    player.addEventListener('touchend', (event) => {
        if (waking && event.cancelable) event.preventDefault();
    });
    for (const type of ['pointermove', 'pointerdown', 'keydown', 'loadeddata'])
        player.addEventListener(type, stir);
    player.addEventListener('fullscreenchange', place);
    new ResizeObserver(place).observe(frame);
}
