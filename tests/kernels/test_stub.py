import ast

import stub


def test_the_stub_is_that_of_the_built_module():
    def lines(text):
        return ast.unparse(ast.parse(text)).splitlines()

    assert lines(stub.PATH.read_text()) == lines(stub.stub()), "run: python tests/stub.py"
