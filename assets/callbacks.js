// The callbacks that run in the browser.
window.dash_clientside = window.dash_clientside || {};
window.dash_clientside.cyclescope = {
  address: () => window.cyclescope.address(),
  drawn: (drawn) => { window.cyclescope.drawn(drawn); },
  go: (to) => { if (to) window.cyclescope.setParameters({ monitor: to.monitor, run: null }, true); },
  answering: (tick, polled) => (tick || 0) - (polled?.tick || 0) < 8,

  // Empties the drop zone too, so that the same file can be chosen again.
  measureUploads(contents, names, limit) {
    if (!contents) throw window.dash_clientside.PreventUpdate;
    const files = [names].flat().map((name, place) => [name, [contents].flat()[place]]);
    let total = 0;
    for (const [name, content] of files) {
      const size = Math.floor((content.length - content.indexOf(",") - 3) * 0.75);
      total += size;
      if (size > limit || total > 2 * limit) return [{ too_large: name, at: Date.now() }, null];
    }
    return [{ files, at: Date.now() }, null];
  },
};
