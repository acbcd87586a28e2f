//! The paper's running-loss figure, as SVG.

use plotters::prelude::*;

use crate::bnn::train::Validation;

pub(crate) fn running_loss(result: &Validation) -> String {
    let mut svg = String::new();
    draw(result, &mut svg).expect("drawing into memory cannot fail");
    svg
}

fn draw(result: &Validation, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
    let curves = [
        ("Reference", &result.reference_errors_per_epoch, RGBColor(140, 175, 235).stroke_width(6)),
        ("Petri net", &result.errors_per_epoch, RGBColor(200, 30, 30).stroke_width(2)),
    ];
    let curves = curves.map(|(name, errors, style)| (name, result.running_rate(errors), style));
    let rates = curves.iter().flat_map(|(_, rates, _)| rates.iter().copied());
    let (low, high) = (rates.clone().fold(0.5, f64::min), rates.fold(0.5, f64::max));

    let area = SVGBackend::with_string(svg, (760, 420)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(20)
        .x_label_area_size(45)
        .y_label_area_size(60)
        .build_cartesian_2d(0..result.errors_per_epoch.len().max(2), (low - 0.05).max(0.0)..(high + 0.05).min(1.0))?;
    let font = ("sans-serif", 15);
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .label_style(font)
        .x_desc("Epochs")
        .y_desc("Running error rate")
        .draw()?;
    for (name, rates, style) in curves {
        let series = chart.draw_series(LineSeries::new((1..).zip(rates), style))?;
        series.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::LowerRight)
        .label_font(font)
        .background_style(WHITE)
        .border_style(BLACK)
        .draw()?;
    Ok(area.present()?)
}
