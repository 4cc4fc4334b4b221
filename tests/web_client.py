"""The application without a server, and its callbacks as a browser on this machine would call them."""

import json

from cyclescope.app.server.application import create_app
from cyclescope.app.web.site import Site


def client_of(home, *settings, app=None):
    client = (app or create_app(Site(home, *settings))).server.test_client()
    client.environ_base["HTTP_CONNECTION"] = "keep-alive"
    return client


def callbacks(client):
    """Those that run on the server."""
    return [each for each in client.get("/_dash-dependencies").json if not each["clientside_function"]]


def fire(client, callback, changed, values=None, slots=None, **request):
    """Run a callback after its input `changed`, an id, has. A pattern means: delete the run "spare"."""

    def concrete(name):
        example = {"run": "spare", "action": "delete"}
        return {key: example.get(key, "spare") for key in json.loads(name)} if "ALL" in name else name

    def filled(each):
        if "slot" in each["id"]:
            return [each | {"id": {"slot": slot}} for slot in slots or ()]
        given = {"address": address()} | (values or {})
        item = each | {"id": concrete(each["id"]), "value": given.get(each["id"], 1)}
        return [item] if "ALL" in each["id"] else item

    outputs = [
        dict(zip(("id", "property"), each.rsplit(".", 1), strict=True))
        for each in callback["output"].strip(".").split("...")
    ]
    trigger = next(each for each in callback["inputs"] if each["id"] == changed)
    name = json.dumps(concrete(changed), separators=(",", ":"), sort_keys=True).strip('"')
    body = {
        "output": callback["output"],
        "outputs": [*map(filled, outputs)] if len(outputs) > 1 else outputs[0],
        "inputs": [*map(filled, callback["inputs"])],
        "state": [*map(filled, callback["state"])],
        "changedPropIds": [f"{name}.{trigger['property']}"],
    }
    return client.post("/_dash-update-component", json=body, **request)


def press(client, button, values=None, **request):
    """The text of the reply to the callback that has this input."""
    callback = next(each for each in callbacks(client) if button in [i["id"] for i in each["inputs"]])
    return fire(client, callback, button, values, **request).text


def address(path="/", query=""):
    return {"path": path, "search": f"?{query}", "theme": "light", "narrow": False}


def page_text(client, path, query="", sections=None):
    """All that is sent to draw a page, or only those sections of it."""
    callback = next(each for each in callbacks(client) if "page.children" in each["output"])

    def ask(drawn):
        values = {"address": address(path, query) | {"in_view": sections}, "drawn": drawn}
        return fire(client, callback, "address", values, slots=drawn and drawn["left"]).json["response"]

    first = ask(None)
    return json.dumps([first, ask(first["drawn"]["data"])], ensure_ascii=False)
