"""A client made from the .proto files alone, in a process that never imports this package."""

import subprocess
import sys
from pathlib import Path

PROTOS = Path(__file__).parents[3] / "proto" / "proto"

PROGRAM = """
import sys
import grpc
from entail.v1 import query_pb2, service_pb2 as m, service_pb2_grpc, term_pb2, watch_pb2

assert not hasattr(sys.modules["entail"], "Client")
stub = service_pb2_grpc.EntailServiceStub(grpc.insecure_channel(sys.argv[1]))
stub.Load(m.LoadRequest(name="facts", text="edge(a, b). edge(b, c). edge(c, d)."))
query = query_pb2.Query(goal="reach(From, X)", parameters={"From": term_pb2.Term(atom="a")})
names = lambda answers: sorted(answer.values[0].atom for answer in answers)
print(*names(stub.Query(m.QueryRequest(query=query)).answers))

cursor, paged, last = stub.OpenCursor(m.OpenCursorRequest(query=query)).cursor_id, [], False
while not last:
    request = m.FetchCursorRequest(cursor_id=cursor, position=len(paged), page_size=2)
    page = stub.FetchCursor(request).page
    paged, last = [*paged, *page.answers], page.last
print(*names(paged))

watch = stub.Watch(watch_pb2.WatchRequest(query=query))
print(*names(next(watch).added))
stub.Load(m.LoadRequest(name="more", text=":- retract(edge(c, d)). edge(a, e)."))
change = next(group for group in watch if group.added)
print(*names(change.removed), *names(change.added))
watch.cancel()
"""


def test_a_stock_client_can_query_page_and_watch(server, tmp_path):
    outputs = [f"--python_out={tmp_path}", f"--grpc_python_out={tmp_path}"]
    protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTOS}", *outputs]
    subprocess.run([*protoc, *PROTOS.glob("entail/v1/*.proto")], check=True)
    (tmp_path / "entail" / "__init__.py").touch()
    command = [sys.executable, "-c", PROGRAM, server.url.removeprefix("http://")]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)
    assert printed.splitlines() == ["b c d", "b c d", "b c d", "d e"]
