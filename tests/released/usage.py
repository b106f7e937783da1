"""Commands and calls as users of each release wrote them. Each gives plain data.

Run as a script with a release installed, it prints that release's results:

    python tests/released/usage.py > tests/fixtures/released-VERSION.json

The results of 0.3.0 are those of commit 125fe5b. Never edit a case or its stored result to make a test pass, unless
the stored result was wrong.
"""

import contextlib
import dataclasses
import gzip
import hashlib
import inspect
import json
import os
import pickle
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import condpwm_fast as cp

ROOT = Path(__file__).parents[2]
SITE = "GGAAATTCC"
PEAKS = "twist_locus\t32427\t33842\tb\ntwist_locus\t100\t9000\ta\ntwist_locus\t8000\t12000\tc\n"
MOTIFS = {
    "two.jaspar": ">MA1.2 twi\nA [1 18 1 12 1 1 2]\nC [17 0 12 2 1 1 3]\nG [1 1 1 3 1 17 3]\nT [1 1 6 3 17 1 12]\n"
    ">MA2.1 zld\nA [1 17 1 1 1 17 3 5]\nC [17 1 1 1 1 1 2 5]\nG [1 1 17 17 1 1 14 5]\nT [1 1 1 1 17 1 1 5]\n",
    "one.motif": ">CAGGTAGT\tzld/Lab\t6.5\n"
    + "".join("\t".join("0.85" if base == best else "0.05" for base in "ACGT") + "\n" for best in "CAGGTAGT"),
    "one.tf": "AC M1\nID V$X\nNA x\nP0 A C G T\n"
    + "".join(f"0{i} {' '.join('9' if b == best else '1' for b in 'ACGT')}\n" for i, best in enumerate("TGACTCA", 1))
    + "//\n",
}
HIT_COLUMNS = (
    "chrom", "start", "end", "motif", "score", "strand", "energy", "pvalue", "detector", "context", "spacer", "site",
    "bits", "qvalue", "sequence_index", "motif_index",
)  # fmt: skip
TABLE_COLUMNS = ("chrom", "start", "end", "motif", "count", "best_energy", "weight")

# What follows "<" is a file that the command writes, and whose content counts.
COMMANDS = [
    "scan twist.fa",
    "scan twist.fa --specificity 1e-2 --bits --qvalues -t 2 -q",
    "scan twist.fa --pvalue 1e-3 --gate context --overlaps keep --skip-masked",
    "scan twist.fa --energy 3 --gate dc --format fimo --qvalues",
    "scan twist.fa --gate du --format gff3 --bits --background 0.43",
    "scan twist.fa --gate cb --background auto --format bed",
    "scan twist.fa.gz --regions peaks.bed --regions twist_locus:40,001-50,000 --specificity 1e-3",
    "scan twist.fa -m dorsal -m two.jaspar -m one.motif -m one.tf --pvalue 1e-3",
    "scan twist.fa -m two.jaspar --motif twi --pvalue 1e-3 -o a.bed < a.bed",
    "scan twist.fa -m CAYATG --energy 0 -o a.gff3.gz < a.gff3.gz",
    "scan twist.fa -m format1-trained.json --pvalue 1e-3 -o a.txt < a.txt",
    "scan twist.fa --specificity 1e-9",
    "scan absent.fa",
    "table twist.fa -m dorsal -m two.jaspar --pvalue 1e-3",
    "table twist.fa --regions peaks.bed -m dorsal -m ACG -o t.tsv < t.tsv",
    "batch twist.fa -o out --format bed --compress < out/twist.bed.gz",
    "batch twist.fa absent.fa -o out2 --bits < out2/twist.tsv",
    "threshold",
    "threshold -m two.jaspar -m ACG --pvalue 1e-3 --background 0.3,0.2,0.2,0.3",
    "show",
    "show two.jaspar",
    "show one.tf",
    "show one.motif --format json",
    "show --format meme",
    "show two.jaspar --motif MA2 --format jaspar",
    "train --sites sites.fa --sequences enhancers.fa --partner CACGTG --restarts 20 --seed 3 -o m.json",
    # Since 0.2.0
    "scan twist.fa -m dorsoventral --pvalue 1e-3 --regions peaks.bed --best --names --qvalues",
    "scan twist.fa -m two.jaspar --min-bits 8 --strand reverse --regions peaks.narrowPeak --around 400 --names",
    "scan twist.fa -m one.motif --relative-score 0.8 --nsites 50 --strict --index --regions peaks.bed --format gff3",
    "scan cut.fa --genomic-coordinates --names --specificity 1e-3",
    "scan chip.fa -m format2-peaks.json -m format2-rna.json --pvalue 1e-3",
    "table twist.fa -m dorsoventral -m ACG --pvalue 1e-3 --regions peaks.bed --regions x:1-9 --order input --names",
    "table cut.fa --genomic-coordinates --specificity 1e-3",
    "clusters twist.fa",
    "clusters twist.fa -m two.jaspar --span 300 --top 5 --skip-repeats --regions peaks.bed -o c.bed < c.bed",
    "variants twist.fa --vcf snvs.vcf",
    "variants twist.fa --vcf snvs.vcf -m dorsoventral -m two.jaspar --pvalue 1e-3 -o v.tsv.gz < v.tsv.gz",
    "plot twist.fa --regions twist_locus:32,001-34,500 --top 1 -o p.svg",
    "enrich chip.fa -m two.jaspar -m dorsal --seed 2 --pvalue 1e-3",
    "enrich chip.fa -m two.jaspar --control enhancers.fa --around 60 --keep-repeats",
    "partners chip.fa -m dorsal --library two.jaspar --flank 30 --evalue 0.5",
    "train --peaks chip.fa -m dorsal --library two.jaspar --seed 1 -o p.json",
    "show format2-peaks.json",
    "show format2-rna.json --format json",
    # Since 0.3.0
    "scan twist.fa -m one.motif --own-thresholds --matrix-kind probabilities --regions other.bed --aliases names.txt",
    "scan twist.fa -m two.jaspar -m CAYATG --relax --strand antisense --regions twist_locus:0-9000 --regions-from 0",
    "table twist.fa -m dorsoventral --pvalue 1e-3 --regions peaks.bed --nonzero",
    "table twist.fa -m dorsoventral --relax --regions peaks.bed --order input --value weight -o t.mtx < t.mtx",
    "table twist.fa -m dorsoventral --relax --regions peaks.bed --order input -o t.mtx.gz < t.rows.tsv",
    "table twist.fa -m dorsoventral -o t.mtx < t.columns.tsv",
    "variants twist.fa --variants snvs.vcf --names --regions peaks.narrowPeak --figure f --top 1 --figure-format png",
    "enrich chip.fa -m two.jaspar -m dorsal --shuffles 2 --skip-masked --families --report r --sites s.bed < s.bed",
    "enrich twist.fa -m two.jaspar --regions tiles.bed --control genome --control-sites c --sites-format bed < c",
    # Since 0.4.0
    "scores twist.fa -m dorsoventral --regions peaks.bed --names",
    "scores twist.fa -m two.jaspar --pseudocount 0.5 --value affinity --regions genes.bed --split -o s.tsv < s.tsv",
    "scan twist.fa --genes genes.bed --bits",
    "scan twist.fa --genes genes.bed --promoters 2000:200 --gene-list list.txt --names --format gff3",
    "table twist.fa -m dorsoventral --relax --genes genes.bed --promoters 2000:200",
    "clusters twist.fa --genes genes.bed --top 5",
    "variants twist.fa --variants snvs.vcf --genes genes.bed",
    "plot twist.fa --regions twist_locus:1-60,000 --genes genes.bed --mark peaks.bed --mark tiles.bed -o p.svg",
    "enrich chip.fa -m two.jaspar --control enhancers.fa --match none --direction both",
    "enrich twist.fa -m two.jaspar --regions tiles.bed --group-by 2 --bins 2 --direction depleted --pvalue 1e-3",
]


def prepare(folder):
    """Writes the inputs. They are made here, so that no later change to the examples can alter them."""
    generator, sites, sequences = np.random.RandomState(0), [], []

    def bases(count):
        return "".join(generator.choice(list("ACGT"), count))

    for index in range(90):
        near = index % 3 == 0
        motif = "AAGGTCAAC" if near else "AAGATTAAC"
        block = bases(3) + "".join(base if generator.rand() < 0.9 else bases(1) for base in motif) + bases(3)
        sites.append(f">site{index}\n{block}\n")
        sequences.append(f">g{index // 9}_{index}\n{bases(150)}{block}{bases(40)}{'CACGTG' * near}{bases(100)}\n")
    texts = MOTIFS | {"peaks.bed": PEAKS, "sites.fa": "".join(sites), "enhancers.fa": "".join(sequences)}
    for name, text in texts.items():
        (folder / name).write_text(text)
    shutil.copy(ROOT / "examples" / "twist.fa", folder)
    shutil.copy(ROOT / "tests" / "fixtures" / "format1-trained.json", folder)
    (folder / "twist.fa.gz").write_bytes(gzip.compress((folder / "twist.fa").read_bytes()))

    twist = "".join((folder / "twist.fa").read_text().splitlines()[1:]).upper()
    pairs = (bases(60) + SITE + bases(4) + ("CAGGTAGT" if index % 2 else bases(8)) + bases(50) for index in range(120))
    texts = {
        "chip.fa": "".join(f">peak{index}\n{letters}\n" for index, letters in enumerate(pairs)),
        "cut.fa": f">a::chr2R:100-4100(-)\n{twist[31_000:35_000]}\n>chr3L:11-3010\n{twist[:3000]}\n",
        "peaks.narrowPeak": "twist_locus\t32000\t35000\tb\t9\t.\t1.5\t2.5\t3.5\t700\n",
        "other.bed": "2R\t100\t40000\tx\t0\t-\n",
        "genes.bed": "twist_locus\t33630\t35848\ttwi\t0\t+\t33630\t33630\t0\t2\t1598,499\t0,1719\n"
        "twist_locus\t9000\t30466\tother\t0\t-\t9000\t9000\t0\t1\t21466\t0\n",
        "list.txt": "twi\n",
        "names.txt": "twist_locus\t2R\n",
        "tiles.bed": "".join(f"twist_locus\t{start}\t{start + 100}\n" for start in range(0, 60_000, 2000)),
        "snvs.vcf": "".join(
            f"twist_locus\t{place + 1}\tv{place}\t{twist[place]}\t{'CGTA'['ACGT'.index(twist[place])]}\n"
            for place in range(32_600, 33_100)
        ),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    for name in ("format2-peaks.json", "format2-rna.json"):
        shutil.copy(ROOT / "tests" / "fixtures" / name, folder)


def _abridged(lines):
    return lines if len(lines) <= 8 else [*lines[:3], len(lines), hashlib.sha256(repr(lines).encode()).hexdigest()[:16]]


def run_command(line):
    words, _, written = line.partition(" < ")
    result = subprocess.run([sys.executable, "-m", "condpwm_fast", *shlex.split(words)], capture_output=True, text=True)
    outcome = {"code": result.returncode, "out": _abridged(result.stdout.splitlines())}
    if written:
        data = Path(written).read_bytes()
        outcome["file"] = _abridged((gzip.decompress(data) if written.endswith(".gz") else data).decode().splitlines())
    return outcome


def plain(value):
    """As JSON would hold it, with numbers to nine digits."""
    if isinstance(value, cp.Hits | cp.Table):
        columns = HIT_COLUMNS if isinstance(value, cp.Hits) else TABLE_COLUMNS
        return {name: plain(getattr(value, name)) for name in columns}
    if isinstance(value, np.ndarray):
        return f"{value.dtype.kind}{list(value.shape)} {_abridged(plain(value.ravel().tolist()))}"
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return f"{value:.9g}" if isinstance(value, float) else value


def letters():
    return "".join(Path("twist.fa").read_text().splitlines()[1:])


def library():
    return cp.Scanner(["dorsal", "two.jaspar"], pvalue=1e-3, background=cp.gc_share("twist.fa"), threads=2)


def error_of(call):
    try:
        call()
    except cp.CondpwmError as error:
        return [kind.__name__ for kind in type(error).__mro__]
    return None


def call_models():
    dorsal = cp.load_model()
    partner = cp.MatrixPartner("p", cp.load_model("CAYATG").matrix(), 1.0, 0.2)
    own = cp.Model("own", dorsal.counts, partner=partner, window=(1, 9), pseudocount=0.5, alt_name="a", credit="c")
    cp.save_model(dataclasses.replace(own, name="renamed"), "own.json")
    return {
        "dorsal": [dorsal.width, dorsal.partner, dorsal.window, dorsal.detectors, dorsal.conditional],
        "matrix": np.array(dorsal.matrix("CB")),
        "file": _abridged(Path("own.json").read_text().splitlines()),
        "selected": [(model.name, model.alt_name) for model in cp.read_motifs("two.jaspar", select=["zld"])],
        "array": np.array(cp.load_model(np.array(dorsal.matrix("DC")).T).matrix()),
    }


def call_scan():
    scanner = library()
    return {
        "thresholds": scanner.thresholds,
        "models": [model.name for model in scanner.models],
        "hits": scanner.scan(letters(), name="locus", qvalues=True),
        "pickled": pickle.loads(pickle.dumps(scanner)).scan(SITE.encode()).energy,
    }


def call_scan_many():
    pieces = [letters()[start : start + 500] for start in range(0, 5000, 500)]
    codes = np.random.RandomState(0).randint(4, size=(50, 200))
    scanner = library()
    return {
        "named": scanner.scan_many(pieces, names="a b c d e f g h i j".split()).chrom,  # noqa: SIM905
        "mapping": scanner.scan_many({"x": SITE, "y": pieces[0]}).chrom,
        "one-hot": scanner.scan_many(np.eye(4)[codes]),
        "encoded": [len(cp.encode(codes)), scanner.scan_many(cp.encode(codes)).start],
        "encoded file": scanner.scan(cp.encode_file("twist.fa.gz")).start,
    }


def call_scan_file():
    batches = list(library().scan_file("twist.fa", regions=["peaks.bed", ("twist_locus", 50_000, 51_000)]))
    return {name: np.concatenate([getattr(hits, name) for hits in batches]) for name in ("chrom", "start", "site")}


def call_indexing():
    hits = cp.Scanner().scan_many({"a": letters()[:30_000], "b": letters()[30_000:]})
    return {
        "length": len(hits),
        "one": hits[-1],
        "mask": hits[hits.strand == "-"].chrom,
        "places": hits[[5, 2]].start,
        "slice": pickle.loads(pickle.dumps(hits[::7])).site,
        "loop": np.array([hit.start[0] for hit in hits]),
    }


def call_frames():
    hits = library().scan(letters()[32_000:34_000], qvalues=True)
    frame = hits.to_pandas()
    frame.loc[0, "spacer"] = 3
    frame["start"] += 1
    return {
        "pandas": _abridged(frame.to_csv(float_format="%.9g").splitlines()),
        "arrow": [f"{field.name} {field.type}" for field in hits.to_arrow().schema],
        "polars": hits.to_polars().shape,
    }


def call_tables():
    scanner = library()
    by_region = scanner.table_file("twist.fa", regions="peaks.bed")
    return {
        "sequences": scanner.table([SITE, "", letters()[:3000]], names=["a", "b", "c"]),
        "regions": by_region,
        "pandas": _abridged(by_region.to_pandas().to_csv(float_format="%.9g").splitlines()),
    }


def call_energies():
    return [cp.Scanner(gate="context").energies(letters()[32_900:33_100] + "NA"), library().energies(SITE, motif=2)]


def call_scan_genomes():
    with ThreadPoolExecutor(2) as executor:
        runs = [cp.scan_genomes(cp.Scanner(), ["twist.fa", "absent.fa"], "many", executor=executor) for _ in range(2)]
    summary = json.loads(Path("many/twist.tsv.summary.json").read_text())
    return {
        "results": [
            (Path(output).name, status, hits, notes) for _, output, status, hits, _, notes in runs[0] + runs[1]
        ],
        "summary": {key: value for key, value in summary.items() if key not in ("version", "kernel", "inputs", "run")},
        "run": dict.fromkeys(summary["run"], True),
    }


def call_train_and_evaluate():
    """The held-out figures and the verdict's text may be corrected, so just their keys count."""
    model = cp.train("sites.fa", "enhancers.fa", partner="CACGTG", window=["0:30", (31, 60)], restarts=20, name="m")
    results = cp.evaluate(model, "enhancers.fa", groups="^[^_]+", energy=2.0, partitions=5, shuffles=5, seed=1)
    return {
        "counts": {name: np.array(rows) for name, rows in model.counts.items()},
        "training": {key: model.training[key] for key in ("inputs", "settings", "candidates", "unlocated")},
        "locus": model.training["loci"][0],
        "keys": {key: dict.fromkeys(part, True) if isinstance(part, dict) else True for key, part in results.items()},
        "in sample": {key: results[key] for key in ("model", "mixture", "thresholds", "context_table")},
        "rank sum": results["rank_sum"]["pvalue"],
        "signal": results["verdict"]["class_signal"],
    }


def _rows(rows):
    listed = [plain(row._asdict()) for row in rows]
    return {"count": len(listed), "first": listed[0], "last": listed[-1]}


def _frames(result):
    return {
        "pandas": _abridged(result.to_pandas().to_csv(float_format="%.9g").splitlines()),
        "arrow": [f"{field.name} {field.type}" for field in result.to_arrow().schema],
        "polars": result.to_polars().shape,
    }


def call_hits_by_region():
    batches = library().scan_file("twist.fa", regions="peaks.bed", around=900, best=True, names=True, qvalues=True)
    hits = cp.Hits.concatenate(batches).shifted(5)
    hits.save("hits.gff3", bits=True)
    return {
        "columns": [hits, hits.region, hits.motif_name],
        "rows": _rows(hits.rows()),
        "frames": _frames(hits),
        "saved": _abridged(Path("hits.gff3").read_text().splitlines()),
    }


def call_table_as_a_record():
    table = library().table_file("twist.fa", regions="peaks.bed", names=True, order="input")
    built = cp.Table(*(getattr(table, name) for name in TABLE_COLUMNS))
    built.count[0, 0] = 77
    doubled = dataclasses.replace(built, weight=2 * built.weight)
    cp.Table.concatenate([built, doubled]).save("table.tsv")
    return {
        "labels": [len(table), table.region, table.motif_name, table.reachable],
        "fields": [field.name for field in dataclasses.fields(table)],
        "rows": _rows(table.rows()),
        "frames": _frames(table),
        "pickled": pickle.loads(pickle.dumps(doubled)),
        "saved": _abridged(Path("table.tsv").read_text().splitlines()),
    }


def call_analyses():
    effects = cp.variants("twist.fa", vcf="snvs.vcf", models=cp.Scanner(specificity=1e-3))
    enriched, partners = cp.enrich("chip.fa", "two.jaspar", seed=1), cp.partners("chip.fa", "dorsal", "two.jaspar")
    results = {
        "clusters": cp.clusters("twist.fa", top=9),
        "variants": effects,
        "enrich": enriched,
        "partners": partners,
    }
    return {
        **{name: {"rows": _rows(each[:]), "frames": _frames(each)} for name, each in results.items()},
        "columns": {name: each.columns for name, each in results.items()},
        "unpacked": [len(each[0]) for each in results.values()],
        "counts": [effects.alleles, effects.symbolic, effects.mismatched, enriched.peaks, enriched.controls],
        "anchor": [partners.anchors, partners.anchor.width, partners.details[0]["spacer"]],
    }


def call_train_from_peaks():
    model = cp.train(peaks="chip.fa", anchor="dorsal", library="two.jaspar", seed=1)
    return {"shape": [model.width, model.layout, model.window], "keys": dict.fromkeys(cp.evaluate(model), True)}


def call_sparse_and_dense():
    motifs = {model.alt_name: np.array(model.matrix()) for model in cp.read_motifs("two.jaspar")}
    scanner, out = cp.Scanner(motifs, min_bits={"twi": 7, "zld": 9}), np.zeros((94, 2), np.float32)
    table = scanner.table_file("twist.fa", regions=cp.clusters("twist.fa", top=4), order="input")
    families = cp.enrich("chip.fa", "two.jaspar", families=True, seed=1)
    return {
        "matrix": table.to_scipy("weight").toarray(),
        "energies": scanner.energies(letters()[:100], motif="twi", out=out),
        "families": {"rows": _rows(families[:]), "frames": _frames(families)},
        "variants": _frames(cp.variants("twist.fa", variants="snvs.vcf", names=True)),
    }


def call_collections_as_genomes():
    return [_rows(cp.clusters(genome, top=3)) for genome in ({"twist.fa"}, Path().glob("twist.fa"), ("twist.fa",))]


def call_labels_that_are_numbers():
    table = cp.Scanner(pvalue=1e-3).table_file("twist.fa", regions="tiles.bed")
    return dataclasses.replace(table, chrom=np.arange(len(table))).to_arrow().to_pylist()[:3]


def call_genes():
    hits = cp.Hits.concatenate(cp.Scanner().scan_file("twist.fa", genes="genes.bed"))
    return {
        "columns": [hits.gene, hits.gene_id, hits.tss_distance],
        "rows": [_rows(hits.rows()), _rows(cp.clusters("twist.fa", genes="genes.bed", top=3))],
        "frames": _frames(hits),
        "promoters": library().table_file("twist.fa", genes="genes.bed", promoters=(900, 90), gene_list=["twi"]),
    }


def call_groups():
    labels = ["single", "paired"] * 60
    results = [cp.enrich("chip.fa", "two.jaspar", group_by=labels, families=each) for each in (False, True)]
    return [{"rows": _rows(each[:]), "frames": _frames(each), "groups": each.groups} for each in results]


def call_own_scores():
    matrix = np.log((np.array(cp.load_model().matrix("CB")) + 1) / 90)
    hits = cp.Scanner.from_scores([matrix.T], -11.0, names=["mine"]).scan(letters())
    best = cp.scores([letters()[:500], letters()[32_000:33_000]], ["dorsal", "two.jaspar"], sites=True)
    return {
        "hits": [hits.start, hits.matrix_score, list(hits.by_motif()[0][0])],
        "scores": [best.values, best.start, best.motif],
    }


def call_errors():
    return [
        error_of(lambda: cp.Scanner(gate="xor")),
        error_of(lambda: cp.Scanner(pvalue=1e-12)),
        error_of(lambda: cp.Scanner().scan("ACGE")),
        error_of(lambda: cp.load_model("absent.meme")),
        error_of(lambda: cp.save_model(cp.load_model(), "absent/m.json")),
    ]


CALLS = {name.removeprefix("call_"): call for name, call in list(globals().items()) if name.startswith("call_")}


def _parameters(function):
    found = {}
    for place, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        by_place = each.kind is each.POSITIONAL_OR_KEYWORD
        found[name] = (
            f"{place if by_place else 'keyword'}, {'required' if each.default is each.empty else each.default}"
        )
    return found


def signatures():
    """Each public function's and method's parameters: where they stand, and their defaults."""
    found = {}
    for name in cp.__all__:
        value = getattr(cp, name)
        if inspect.isfunction(value) or name in ("Scanner", "Model", "MatrixPartner", "GenomeResult", "Table"):
            found[name] = _parameters(value)
        for key, member in inspect.getmembers(value, inspect.isfunction) if inspect.isclass(value) else ():
            if member.__module__.startswith("condpwm_fast") and not key.startswith("_"):
                found[f"{name}.{key}"] = _parameters(member)
    return found


def flags():
    import click

    from condpwm_fast.cli import cli

    context = click.Context(cli)
    return {
        name: {
            flag: dict.fromkeys(getattr(option.type, "choices", ()), True)
            for option in cli.get_command(context, name).params
            for flag in option.opts
            if flag.startswith("-")
        }
        for name in cli.list_commands(context)
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        prepare(Path(os.curdir))
        record = {
            "names": cp.__all__,
            "signatures": signatures(),
            "flags": flags(),
            "commands": {line: run_command(line) for line in COMMANDS},
            "calls": {name: plain(call()) for name, call in CALLS.items()},
        }
    print(json.dumps(record, indent=1))
