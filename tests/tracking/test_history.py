from benchmarks.gate.history import accepted_rises, default_bases

CODE, PROSE, INSTANCE = "solvers/tuy.py", "docs/page.md", "instances/a.json"


def test_a_first_commit_and_a_shallow_clone_have_no_base(repository):
    assert default_bases(repository.root) == []
    repository.commit(CODE, "1")
    assert default_bases(repository.root) == []
    repository.commit(CODE, "2")
    assert default_bases(repository.clone("--depth=1").root) == []


def test_a_branch_is_compared_with_where_it_left_its_upstream(repository):
    repository.commit(CODE, "1")
    fork = repository.commit(CODE, "2")
    clone = repository.clone()
    clone.commit(CODE, "3")
    clone.commit(CODE, "4")
    assert default_bases(clone.root) == [fork]
    clone.git("checkout", "--detach")
    assert default_bases(clone.root) == [fork]


def test_uncommitted_code_is_compared_with_head(repository):
    repository.commit(CODE, "1")
    head = repository.commit(CODE, "2")
    repository.write(CODE, "3")
    assert default_bases(repository.root) == [head]


def test_commits_that_land_together_are_all_covered_and_prose_moves_no_base(repository):
    checkpoint = repository.commit(INSTANCE, "1")
    earlier = repository.commit(CODE, "1")
    repository.commit(CODE, "2")
    assert default_bases(repository.root) == [earlier, checkpoint]
    repository.commit(PROSE, "1")
    repository.git("checkout", "--detach")
    assert default_bases(repository.root) == [earlier, checkpoint]


def test_old_changes_are_not_tried_on_new_instances(repository):
    repository.commit(CODE, "1")
    repository.commit(CODE, "2")
    repository.commit(INSTANCE, "1")
    assert default_bases(repository.root) == []


def test_an_accepted_rise_holds_for_its_own_commit_and_not_for_later_ones(repository):
    start = repository.commit(INSTANCE, "1")
    accepted = repository.commit(CODE, "1", "Bound with care\n\nIt is safer.\n\nAccept-Rise: tuy/* ccp/*")
    assert default_bases(repository.root) == [start]
    assert accepted_rises(repository.root, start) == ["tuy/*", "ccp/*"]
    repository.commit(CODE, "2", "Mention Accept-Rise: in passing")
    assert default_bases(repository.root) == [accepted]
    assert accepted_rises(repository.root, accepted) == []
