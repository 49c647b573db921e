// SPDX-License-Identifier: GPL-2.0-or-later

/** A failure whose message is written for the viewer. */
export class PlayerError extends Error {}

/** A fault in the file's bytes, which other parts of it may be free of. */
export class Damage extends PlayerError {}

export function damaged(cause: string): Damage {
    return new Damage(`The file is damaged: ${cause}.`);
}

export function tooNew(what: string, version: number): PlayerError {
    return new PlayerError(
        `The file's ${what} has format version ${version}, which this player does not know. Use a newer player.`,
    );
}

export function messageOf(error: unknown): string {
    return error instanceof Error ? error.message : String(error);
}

/** Any failure of reading that is not yet in the viewer's words comes from parsing the file. */
export function explain(error: unknown): PlayerError {
    return error instanceof PlayerError ? error : damaged(messageOf(error).replace(/\.$/, ''));
}
