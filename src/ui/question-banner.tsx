import { useEffect, useRef } from 'preact/hooks';
import { OPTIONS } from '../conversion/options.js';
import { label } from '../wording.js';
import { IconButton } from './controls.js';
import { openingName } from './state/opening.js';
import { question, type Question } from './state/question.js';

function Answers({ fileName, error, rejected, answer }: Question) {
  const group = useRef<HTMLDivElement>(null);
  const choices = OPTIONS[error.option].choices.filter((value) => value !== rejected);
  useEffect(() => group.current?.querySelector('button')?.focus(), [error]);
  return (
    <div class="banner question" role="alert" data-code={error.code}>
      <p>
        {fileName}: {error.reason}
      </p>
      <div class="group" ref={group}>
        {choices.map((value) => (
          <button key={value} type="button" onClick={() => answer({ [error.option]: value })}>
            {error.option === 'from' ? label(value) : `Read as ${label(value)}`}
          </button>
        ))}
        <IconButton
          icon="close"
          label={openingName.value ? 'Cancel opening' : 'Cancel the change'}
          onClick={() => answer(null)}
        />
      </div>
    </div>
  );
}

export const QuestionBanner = () => question.value && <Answers {...question.value} />;
