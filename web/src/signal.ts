// SPDX-License-Identifier: GPL-2.0-or-later

/** Lets one asynchronous loop sleep until something has changed. */
export class Signal {
    private resolve: (() => void) | null = null;

    /** Returns at the next wake(), or once the time has passed. */
    async wait(seconds?: number): Promise<void> {
        let timer: number | undefined;

        await new Promise<void>((resolve) => {
            this.resolve = resolve;
            if (seconds !== undefined) timer = setTimeout(resolve, Math.ceil(1000 * seconds));
        });
        clearTimeout(timer);
    }

    wake(): void {
        this.resolve?.();
    }
}

export function sleep(seconds: number): Promise<void> {
    return new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
}

/** For a promise whose failure is reported by another way, or to whoever needs its result later. */
export function ignore(): void {
    return undefined;
}
