// SPDX-License-Identifier: GPL-2.0-or-later

/* Starts the system's Chromium or Firefox without a screen, and without their own use of the network. */

import { execFileSync } from 'node:child_process';
import playwright from 'playwright-core';

const CHROMIUM_FLAGS = [
    '--disable-gpu',
    '--enable-unsafe-swiftshader',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
];

/* Playwright's profile already turns off updates, telemetry and the like. */
const FIREFOX_PREFERENCES = {
    'network.dns.disabled': true,
    'network.trr.mode': 5,
    'network.captive-portal-service.enabled': false,
    'network.connectivity-service.enabled': false,
    'network.manage-offline-status': false,
    'media.gmp-manager.updateEnabled': false,
    'dom.push.connection.enabled': false,
    'dom.ipc.processPrelaunch.enabled': false,
    'ui.prefersReducedMotion': 1,
    'webgl.force-enabled': true,
};

function find(variable, ...names) {
    const command = [process.env[variable], ...names].filter(Boolean).map((name) => `command -v '${name}'`);

    return execFileSync('sh', ['-c', command.join(' || ')], { encoding: 'utf8' }).trim();
}

export async function launch(name, baseURL) {
    const viewport = { width: 800, height: 600 };

    if (name === 'firefox') {
        /* Only this one drives an unpatched Firefox, by WebDriver BiDi. */
        const browser = await playwright._bidiFirefox.launch({
            executablePath: find('FIREFOX', 'firefox-esr', 'firefox'),
            firefoxUserPrefs: FIREFOX_PREFERENCES,
            /* WebGL through Mesa, without a display. */
            env: { ...process.env, EGL_PLATFORM: 'surfaceless', MOZ_WEBGL_FORCE_EGL: '1' },
        });

        return { browser, context: await browser.newContext({ baseURL, viewport }) };
    }
    const executablePath = find('CHROMIUM', 'chromium', 'chromium-browser');
    const browser = await playwright.chromium.launch({ executablePath, args: CHROMIUM_FLAGS });

    return {
        browser,
        context: await browser.newContext({ baseURL, viewport, reducedMotion: 'reduce', hasTouch: true }),
    };
}
