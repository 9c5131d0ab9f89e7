"""`tandem check` passes nothing that would not work."""

import pytest

NODE = "nodes:\n- {{name: a, package: {}, executable: {}, parameters: {{{}}}}}"


def sections(**nodes):
    return "".join(f"'{name}':\n  ros__parameters: {{{text}}}\n" for name, text in nodes.items())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (sections(amcl="alpha1: 0.2", map_server="frame_id: map"), "would read anything"),
        (sections(**{"/**": "use_sim_time: true"}, amcl="alpha1: 0.2"), "would read anything"),
        (sections(**{"/**": ""}), "would read anything"),
        (sections(fusoin="vehicle: ground"), "did you mean fusion"),
        (sections(mine="vehicle: ground, history: 3, gnss.gat: 4", amcl="a: 1"), "gnss.gate"),
        (sections(ekf="odom0: odom, frequency: 30.0", amcl="a: 1"), "tandem migrate"),
        ("odom0: odom", "tandem migrate"),
        (sections(route="route.file: nowhere.gpx"), "nowhere.gpx"),
        (sections(**{"/**": "route.file: nowhere.gpx"}), "nowhere.gpx"),
        (sections(route="navigation_file: nowhere.nav"), "nowhere.nav"),
        (sections(follower="rules: nowhere.yaml"), "nowhere.yaml"),
        (NODE.format("tandem_route", "route_node", "route.file: nowhere.gpx"), "nowhere.gpx"),
        (NODE.format("tandem_fusion", "fusoin_node", ""), "did you mean fusion_node"),
        (NODE.format("tandem_fuson", "fusion_node", ""), "did you mean tandem_fusion"),
    ],
)
def test_it_fails(tandem, tmp_path, text, words):
    (file := tmp_path / "robot.yaml").write_text(text)
    status, said = tandem("check", file)
    assert (status, words in said) == (1, True), said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (sections(fusion="vehicle: ground", ekf="odom0: odom"), "/ekf is taken for another"),
        (sections(fusion2="vehicle: ground", amcl="alpha1: 0.2"), "/fusion2 applies only"),
        (NODE.format("their_driver", "node", ""), "not installed here"),
    ],
)
def test_it_only_warns_of_other_packages_nodes(tandem, tmp_path, text, words):
    (file := tmp_path / "robot.yaml").write_text(text)
    status, said = tandem("check", file)
    assert (status, words in said) == (0, True), said
