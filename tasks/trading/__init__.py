"""The stages of `buy` and `sell`: appraise the policies, choose among them, and judge the choice on fresh paths."""
