// SPDX-License-Identifier: GPL-2.0-or-later

/** The stand-alone page: a player, and the ways to give it a file. */

import { Fallback, type FallbackFiles, scriptUrl } from './decode/fallback';
import { MvdPlayer } from './element';
import { find } from './ui/dom';

const player = find(document, 'mvd-player', MvdPlayer);
const chooser = find(document, '#file', HTMLInputElement);
const address = find(document, '#address', HTMLInputElement);
const heading = find(document, '#name', HTMLElement);
let name = '';

/** A page from the disk can fetch nothing, so the decoder is inside it, compressed and in base64. */
async function unpackFallback(): Promise<FallbackFiles> {
    const [script, packed] = ['#worker', '#decoder'].map((id) => find(document, id, HTMLElement).textContent);
    const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
    const module = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));

    return { scripts: [scriptUrl(script)], module: await new Response(module).arrayBuffer() };
}

function showName(text: string): void {
    heading.textContent = text;
    document.title = `${text} - ffmvd player`;
}

function open(file: File | string | null | undefined): void {
    if (!file) return;
    name = typeof file === 'string' ? file : file.name;
    address.value = typeof file === 'string' ? file : '';
    showName(name);
    find(document, '#welcome', HTMLElement).hidden = true;
    player.hidden = false;
    player.scrollIntoView();
    player.centre();
    void player.open(file);
}

Fallback.findFiles = unpackFallback;
player.addEventListener('loadeddata', () => {
    if (player.fileTitle) showName(`${player.fileTitle} (${name})`);
    player.focus();
});
screen.orientation.onchange = (): void => {
    requestAnimationFrame(() => {
        player.scrollIntoView();
    });
};
find(document, '#choose', HTMLElement).onclick = (): void => {
    chooser.click();
};
chooser.onchange = (): void => {
    open(chooser.files?.[0]);
    chooser.value = '';
};
find(document, 'form', HTMLFormElement).onsubmit = (event): void => {
    event.preventDefault();
    open(address.value.trim());
};
document.ondragover = (event): void => {
    event.preventDefault();
};
document.ondrop = (event): void => {
    event.preventDefault();
    open(event.dataTransfer?.files[0] ?? event.dataTransfer?.getData('URL'));
};
open(new URLSearchParams(location.search).get('src'));
