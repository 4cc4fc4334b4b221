"""What the stand-ins for outside services share: a server on loopback that lasts for a `with` block."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        """Silent, because a request line may hold a key."""


class StandIn:
    def __init__(self, handler):
        self._handler, self.closing = handler, threading.Event()

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), self._handler)
        self._server.stand_in = self
        self.host = f"127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()


def nominal(levels, *endings):
    """Return the levels with the real series whose names end so at current prices, as agencies give them."""
    prices = levels["CPIAUCSL"].ffill() / 100
    return levels.assign(**{name: levels[name] * prices for name in levels if name.endswith(endings)})


def rest_of_the_parts(panel):
    """Return made-up figures for the series of GDP's parts that the snapshot lacks, to suit its own."""
    levels, published = panel.all_levels, panel.parts.published
    dollars = published.mul(levels["GDPC1"].shift(3)[published.index] / 400, axis=0).cumsum()
    imports = levels["BOPTIMP"].resample("QS").mean()[published.index] / 100
    made = {
        "TTLCONS": levels["USCONS"] * levels["CPIAUCSL"],
        "AMDMVS": levels["IPDMAT"] * levels["CPIAUCSL"],
        "AMDMTI": levels["BUSINV"] ** 0.5 * levels["IPBUSEQ"].rolling(12).mean(),
        "A011RY2Q224SBEA": published["housing"],
        "CBIC1": dollars["inventories"],
        "IMPGSC1": imports,
        "EXPGSC1": imports + dollars["net_exports"],
        "GCEC1": 3000 + dollars["government"],
    }
    return {name: figures.dropna() for name, figures in made.items()}
