// SPDX-License-Identifier: GPL-2.0-or-later

/** What the player tells the viewer: over the picture, and in notices beneath it. */

import { find } from './dom';

export class Messages {
    private readonly alert: HTMLElement;
    private readonly notices: HTMLElement;

    constructor(root: ShadowRoot) {
        this.alert = find(root, '#alert', HTMLElement);
        this.notices = find(root, '#notices', HTMLElement);
    }

    /** Something that will pass, or nothing. It leaves the picture in sight. */
    status(text: string): void {
        this.alert.className = 'passing';
        if (this.alert.textContent !== text) this.alert.textContent = text;
    }

    error(text: string): void {
        this.alert.className = '';
        this.alert.textContent = text;
    }

    notify(notice: string): void {
        if (!this.notices.textContent.includes(notice))
            this.notices.appendChild(document.createElement('p')).textContent = notice;
    }

    clear(): void {
        this.status('');
        this.notices.replaceChildren();
    }
}
