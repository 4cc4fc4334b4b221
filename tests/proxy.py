"""A real nginx on loopback."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from socket import create_connection

import pytest
from live_server import free_port, wait_for

NGINX = shutil.which("nginx", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
needs_nginx = pytest.mark.skipif(not NGINX, reason="needs nginx")

_CONFIGURATION = """
daemon off; master_process off; pid {folder}/nginx.pid; error_log stderr; events {{}}
http {{
  access_log off; client_body_temp_path {folder}; proxy_temp_path {folder};
  fastcgi_temp_path {folder}; uwsgi_temp_path {folder}; scgi_temp_path {folder};
  server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


@contextmanager
def behind_nginx(folder, location):
    """Yields its port."""
    port = free_port()
    (folder / "nginx.conf").write_text(_CONFIGURATION.format(folder=folder, port=port, location=location))
    with subprocess.Popen([NGINX, "-e", "stderr", "-c", folder / "nginx.conf"]) as nginx:
        try:
            wait_for(lambda: create_connection(("127.0.0.1", port)).close() or True, "nginx")
            yield port
        finally:
            nginx.terminate()
