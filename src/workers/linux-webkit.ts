const agent = globalThis.navigator?.userAgent ?? '';

/** WebKitGTK, as in GNOME Web. Two of its faults take the page down with them, so they cannot be tried for. */
export const isLinuxWebKit = /Linux.*AppleWebKit/.test(agent) && !/Chrome/.test(agent);
