// SPDX-License-Identifier: GPL-2.0-or-later

/** The keys work wherever in the player the focus is, but for those that a control needs itself. */

import { find } from './dom';

export function isShortcut({ key, target, ctrlKey, metaKey, altKey }: KeyboardEvent): boolean {
    const chooses = target instanceof HTMLSelectElement;

    if (ctrlKey || metaKey || altKey) return false;
    if (key === ' ') return !chooses && !(target instanceof HTMLButtonElement);
    return !key.startsWith('Arrow') || !(chooses || target instanceof HTMLInputElement);
}

/** @param actions by the key's name, in lower case */
export function watchKeys(root: ShadowRoot, actions: Partial<Record<string, () => unknown>>): void {
    const frame = find(root, '#frame', HTMLElement);
    let pointing = false;

    frame.addEventListener('pointerdown', () => (pointing = true));
    frame.addEventListener('keydown', (event) => {
        const action = actions[event.key.toLowerCase()];

        pointing = false;
        if (!action || !isShortcut(event)) return;
        event.preventDefault();
        action();
    });
    /* Whoever points at a control has no use for its own keys, so they go back to the picture. */
    for (const type of ['click', 'change'])
        frame.addEventListener(type, ({ target }) => {
            if (pointing && (type === 'change' || !(target instanceof HTMLSelectElement)))
                find(root, '#stage', HTMLElement).focus({ preventScroll: true });
        });
}
