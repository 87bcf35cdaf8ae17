import os
import shutil

import transit_oracle as to
from days import STORED
from sklearn.linear_model import Ridge


def test_a_training_job_takes_the_model_and_the_features_asked_for(server):
    how = {"instances": 12, "model": "linear", "features": "nine"}
    job = server.ended(server.post("jobs/train", input=server.input, **how))
    (oracle,) = (one for one in server.get("oracles") if one["id"] == job["id"])
    assert (oracle["instances"], oracle["model"], len(oracle["vectors"])) == (12, "linear", 9)


def test_an_oracle_with_code_in_it_is_never_opened(server, tmp_path):
    class Marking(Ridge):
        def __reduce__(self):
            return os.makedirs, (tmp_path / "unpickled", 0o777, True)

    to.train(to.Study.open(STORED / "v2.study"), model=Marking()).save(own := tmp_path / "own")
    answer = server.upload("oracles", file=own)
    assert answer.status_code == 422 and "the service never does" in answer.text

    # Nor if it takes the place of one that was stored.
    id = server.upload("oracles", file=STORED / "v2.oracle").json()["id"]
    (stored,) = (path for path in server.data.glob(f"*/{id}/*") if path.is_file())
    shutil.copy(own, stored)
    answer = server.client.post(f"oracles/{id}/predict", json={"plan": {"input": server.input}})
    assert answer.status_code == 422 and "the service never does" in answer.text
    assert not (tmp_path / "unpickled").exists()
