def test_each_slider_goes_to_both_ends_with_never_an_error(server, visit):
    visitor = visit(f"{server}/updr?example=markowitz")
    main = visitor.page.get_by_test_id("stMain")
    sliders = main.get_by_role("slider")
    assert sliders.count() == 5
    for index in range(5):
        slider = sliders.nth(index)
        for key, end in ("End", "max"), ("Home", "min"):
            slider.press(key)
            visitor.settle()
            assert slider.input_value() == slider.get_attribute(end)
            priorities = [int(sliders.nth(band).input_value()) for band in (1, 2, 3)]
            assert priorities == sorted(priorities)
            assert not main.get_by_test_id("stAlertContentError").count()
            assert main.get_by_text("your priorities move").is_visible()
    assert priorities == [0, 0, 0]
    for key in "visit_priority_3", "visit_edge_2", "bands_chart", "allocation":
        box = main.locator(f".st-key-{key}").bounding_box()
        assert box["y"] + box["height"] < 768
