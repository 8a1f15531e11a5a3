// Without this script each walk shows its last layer, and the rest of the page is unchanged.
const FRAME_MS = 900;

for (const stepper of document.querySelectorAll(".stepper")) {
  const part = (selector) => stepper.querySelector(selector);
  const frames = [...stepper.querySelectorAll("img")];
  const slider = part("input");
  let timer = null;

  const show = (layer) => {
    slider.value = (layer + frames.length) % frames.length;
    frames.forEach((frame, index) => (frame.hidden = index !== slider.valueAsNumber));
    part("output").textContent = frames[slider.valueAsNumber].alt;
  };
  const pause = () => {
    clearInterval(timer);
    timer = null;
    part(".play").textContent = "Play";
  };
  const advance = () => {
    show(slider.valueAsNumber + 1);
    if (slider.value === slider.max) pause();
  };
  const step = (layers) => () => {
    pause();
    show(slider.valueAsNumber + layers);
  };

  part(".play").addEventListener("click", () => {
    if (timer !== null) return pause();
    timer = setInterval(advance, FRAME_MS);
    part(".play").textContent = "Pause";
    advance();
  });
  part(".back").addEventListener("click", step(-1));
  part(".next").addEventListener("click", step(1));
  slider.addEventListener("input", step(0));
  part(".controls").hidden = false;
  show(frames.length - 1);
}

for (const zoom of document.querySelectorAll(".zoom")) {
  zoom.addEventListener("click", (event) => {
    const along = (event.clientX - zoom.getBoundingClientRect().left) / zoom.clientWidth;
    zoom.classList.toggle("open");
    zoom.scrollLeft = along * (zoom.scrollWidth - zoom.clientWidth);
  });
}
