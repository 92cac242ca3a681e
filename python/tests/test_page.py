"""What Python adds to the HTML page."""

import numpy as np

from certverify._page import with_variables

PAGE = "<dl></dl>\n<section>assumptions</section>\n<footer>"


def test_the_largest_variables_are_listed_by_name():
    page = with_variables(PAGE, [f"<w>[{k}]" for k in range(150)], -np.arange(150.0))
    assert "<bdi>&lt;w&gt;[149]</bdi></td><td>-149<" in page
    assert "[49]" not in page
    assert page.index("Of 150 variables") < page.index("assumptions")
    assert with_variables(page, ["x"], np.ones(1)) == page
