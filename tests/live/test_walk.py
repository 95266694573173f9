"""Everything that Flowline offers, on an ordinary day: the demo plant, a released plan, and work under way.

A new route, form, command or API operation fails this test until a stage in `walk/` uses it.
"""

from tests.live.processes import ROOT
from tests.live.walk import console, data, floor, job_shop, planning, workshop
from tests.live.walk.visits import Walk

STAGES = [
    console.start_with_the_demo_plant,
    floor.work_at_the_terminals,
    floor.follow_a_pallet,
    planning.move_pin_and_release,
    planning.read_the_released_plan,
    planning.compare_five_methods,
    planning.stop_runs,
    planning.ask_what_if,
    planning.promise_a_delivery_date,
    planning.relax_a_deadline,
    floor.correct_reports,
    floor.change_orders,
    planning.replan_by_api_and_command,
    planning.solve_a_runs_problem_with_the_engine,
    planning.schedule_the_plating_line,
    data.write_every_table_through_the_api,
    floor.accept_shortfalls,
    workshop.add_crews_a_tool_and_an_oven,
    workshop.load_the_oven,
    workshop.replan_with_a_load_under_way,
    workshop.ask_for_one_more_operator,
    data.export_and_import_again,
    data.upload_orders,
    job_shop.import_a_sheet_and_describe_its_work_centres,
    job_shop.type_in_a_product_and_an_order,
    job_shop.give_an_order_its_own_steps,
    job_shop.cover_shortages,
    data.do_the_nightly_job,
    job_shop.send_work_out_and_take_it_back,
    data.back_up_replace_the_plant_and_restore,
    workshop.end_the_load,
    planning.remove_the_pin,
    console.follow_former_addresses,
    console.add_change_and_delete_rows,
    console.open_every_page_of_the_console,
    console.forget_remembered_meanings,
    console.make_and_revoke_tokens,
    console.change_passwords_and_roles,
]


def test_every_page_form_command_and_api_operation_works_while_a_released_plan_is_under_way(processes, monkeypatch):
    monkeypatch.chdir(ROOT)
    walk = Walk(processes)
    for stage in STAGES:
        stage(walk)
    assert walk.left_out() == []
    assert [log.name for log in processes.folder.glob("*.log") if "Traceback" in log.read_text()] == []
