// SPDX-License-Identifier: GPL-2.0-or-later

/* A static server on loopback, which a test can make misbehave. */

import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { basename, extname, join } from 'node:path';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript' };

export class Server {
    /** The name and the first byte of each request. */
    requests = [];
    ranges = true;
    headers = {};
    /**
     * It is asked about each request, and may return a status; 'cut', to drop the connection; 'hang', never
     * to answer; or { bytes, cut }, to send only so many bytes, and then cut or hang.
     */
    fault = () => null;

    static async start(folder) {
        const server = new Server();

        server.http = createServer((request, response) => server.serve(folder, request, response));
        await once(server.http.listen(0, '127.0.0.1'), 'listening');
        server.url = `http://127.0.0.1:${server.http.address().port}/`;
        return server;
    }

    async serve(folder, request, response) {
        const name = basename(decodeURIComponent(request.url.split('?')[0]));
        const range = this.ranges ? /bytes=(\d+)-(\d*)/.exec(request.headers.range ?? '') : null;
        const from = Number(range?.[1] ?? 0);

        this.requests.push([name, range && from]);
        const fault = await this.fault(name, from);
        const data = await readFile(join(folder, name)).catch(() => null);

        if (fault === 'hang') return;
        if (fault === 'cut') return response.destroy();
        if (typeof fault === 'number' || !data) return response.writeHead(data ? fault : 404).end();
        const body = data.subarray(from, range?.[2] ? Number(range[2]) + 1 : undefined);

        response.writeHead(range ? 206 : 200, {
            ...this.headers,
            'Content-Type': TYPES[extname(name)] ?? 'application/octet-stream',
            'Content-Length': body.length,
            ...(range && { 'Content-Range': `bytes ${from}-${from + body.length - 1}/${data.length}` }),
        });
        if (!fault) return response.end(body);
        response.write(body.subarray(0, fault.bytes), () => fault.cut && response.destroy());
    }

    close() {
        this.http.close();
        this.http.closeAllConnections();
    }
}
