def test_a_training_job_takes_the_model_and_the_features_asked_for(server):
    how = {"instances": 12, "model": "linear", "features": "nine"}
    job = server.ended(server.post("jobs/train", input=server.input, **how))
    (oracle,) = (one for one in server.get("oracles") if one["id"] == job["id"])
    assert (oracle["instances"], oracle["model"], len(oracle["vectors"])) == (12, "linear", 9)
