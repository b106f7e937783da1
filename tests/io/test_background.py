"""Backgrounds, given and measured."""


def test_backgrounds_agree(run, write, genome, records):
    meme = write("bg.txt", "\ufeff# order 0\r\nA 3.1e-01\r\nC 0.21\r\nG 0.19\r\nT 0.29\r\n# order 1\r\nAA 0.1\r\n")
    assert len({run("scan", genome, "--background", each).out for each in ("0.4", "0.3,0.2,0.2,0.3", meme)}) == 1
    assert run("scan", genome, "--background", "0.4").out != run("scan", genome).out
    assert "higher orders are ignored" in run("scan", genome, "--background", meme, "-q").err

    letters = "".join(records.values()).upper()
    share = sum(map(letters.count, "GC")) / sum(map(letters.count, "ACGT"))
    measured = run("scan", genome, "--background", "auto")
    assert f"GC share {share!r}" in measured.err
    assert measured.out == run("scan", genome, "--background", repr(share)).out


def test_bad_backgrounds(run, write, genome):
    assert run("scan", genome, "--background", "43").refused(2, "0.43")
    assert run("scan", genome, "--background", "0.1,0.1,0.1,0.1").refused(2, "sum")
    assert run("scan", genome, "--background", write("bg", "A 0.5\nC 0,2\n")).refused(1, "bg, line 2")
    assert run("scan", write("n.fa", ">n\nNNN"), "--background", "auto").refused(1, "0 known bases")
