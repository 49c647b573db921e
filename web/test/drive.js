// SPDX-License-Identifier: GPL-2.0-or-later

/*
 * Usage: node drive.js FOLDER chromium|firefox. The browser's half of tests/cli/browser.py.
 *
 * It serves FOLDER on loopback and starts the browser. Each line of input is a JSON string that holds the
 * body of an asynchronous function, which sees the names in `scope`. Each line of output is its result.
 */

import { readFile } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import { launch } from './browsers.js';
import { Server } from './server.js';

const [folder, name] = process.argv.slice(2);
/** Uncaught errors and WebGL's complaints. */
const faults = [];
const server = await Server.start(folder);
const { browser, context } = await launch(name, server.url);
const page = await context.newPage();

page.setDefaultTimeout(120_000);
page.on('pageerror', (error) => faults.push(String(error.stack)));
page.on(
    'console',
    (message) => /GL_INVALID|WebGL: INVALID/.test(message.text()) && faults.push(message.text()),
);

/** Bytes in the page's heap and buffers, and the private memory of the processes that decode and draw. */
async function memory() {
    const own = await context.newCDPSession(page);
    const whole = await browser.newBrowserCDPSession();
    let resident = 0;

    for (let i = 0; i < 2; i++) await own.send('HeapProfiler.collectGarbage');
    const { usedSize, backingStorageSize } = await own.send('Runtime.getHeapUsage');

    for (const { type, id } of (await whole.send('SystemInfo.getProcessInfo')).processInfo) {
        const status = /renderer|gpu/i.test(type) ? await readFile(`/proc/${id}/status`, 'utf8') : '';

        for (const [, kilobytes] of status.matchAll(/Rss(?:Anon|Shmem):\s*(\d+)/g))
            resident += 1024 * kilobytes;
    }
    return { heap: usedSize + backingStorageSize, resident };
}

const scope = { page, context, server, requests: server.requests, memory };
const AsyncFunction = (async () => undefined).constructor;

for await (const line of createInterface({ input: process.stdin })) {
    let value = null;

    try {
        value =
            (await AsyncFunction(...Object.keys(scope), JSON.parse(line))(...Object.values(scope))) ?? null;
    } catch (error) {
        faults.push(String(error.stack));
    }
    console.log(JSON.stringify({ value, faults: faults.splice(0) }));
}
await browser.close();
server.close();
