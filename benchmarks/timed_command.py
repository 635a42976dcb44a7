"""The `neurolna` command, which leaves its outside programs' processor time in facts.json."""

import json
import resource
from pathlib import Path

from neurolna.scripts.cli import main
from neurolna.verification.simulation import workers

try:
    main()
finally:
    workers.close_all()  # a program counts once it has ended
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    Path("facts.json").write_text(json.dumps({"tools_s": usage.ru_utime + usage.ru_stime}))
